import { firstIndex } from '../../engine/collections.js';
import { hasWord, lastPartOf } from '../../engine/text.js';
import { targetOf } from '../names/imports.js';
import { isParam, markOfMeaning } from '../names/marks.js';
import { calledName, type Meaning, meaningsOf, nodesOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { functionsCalledBy, valuesOf } from '../names/uses.js';
import { DATA_LIBRARIES, STANDARD_LIBRARY } from '../names/well-known.js';
import { perProject, type Project } from '../project/project.js';
import { argumentsOf, bare, calleeOf, lastName, rootOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, returnedBy } from '../syntax/statements.js';

const CONSTANTS =
  /^(?:[A-Z][A-Z\d_]+|nan|NaN|NaT|inf|pi|e|utc|maxsize|maxint|sep|linesep|platform|Ellipsis|NotImplemented)$/;

function isPlainLibrary(dotted: string | undefined): boolean {
  const top = dotted?.split('.')[0] ?? '';
  return (
    top === 'builtins' || STANDARD_LIBRARY.has(top) || DATA_LIBRARIES.has(top) || dotted === 'pytest.approx'
  );
}

/** Tells by the import alone, which spares reading a large library that happens to be in the project. */
export function isLibraryValue(project: Project, node: Node): boolean {
  const root = rootOf(node);
  const [binding, other] = root.is('identifier') ? lookUp(root.text, root) : [];
  if (binding?.kind !== 'import' || other) return false;
  const { module, member = '' } = targetOf(binding);
  const { uses } = project.aliases.in(node.file.document);
  const namesMark = (uses[firstIndex(uses, (at) => at >= node.start)] ?? node.end) < node.end;
  return (
    DATA_LIBRARIES.has(module.split('.')[0] ?? '') &&
    !namesMark &&
    !/test|param/.test(module + member + node.text.slice(0, 200))
  );
}

/** A module that never names pytest makes no `param`, and neither does a literal or a data library. */
function comesFromPlainCode(project: Project, node: Node): boolean {
  return meaningsOf(project, rootOf(node)).every((root) => {
    if (root.kind === 'external') return isPlainLibrary(root.name);
    if (root.kind === 'module')
      return isPlainLibrary(root.module.split(/[\\/]/).at(-1)) && !/test/.test(node.text);
    if (root.kind !== 'node') return false;
    if (root.node.is('call')) return !mayBeRow(project, root.node);
    const isDefinition = root.node.is('class_definition', ...FUNCTIONS);
    return isDefinition
      ? !hasWord(root.node.file.text, 'pytest') &&
          !hasWord(root.node.text, 'param') &&
          root.node.file !== node.file
      : root.node.is('string', 'integer');
  });
}

export function isRowAlready(project: Project, meaning: Meaning): boolean {
  return (
    markOfMeaning(project, meaning) !== undefined ||
    (meaning.kind === 'node' && isParam(project, meaning.node))
  );
}

/** Whether an expression may be a `pytest.param` or a marked row, which must not be wrapped again. */
export const mayBeRow = perProject(
  (project, node: Node): boolean =>
    meaningsOf(project, node).some((meaning) => {
      if (isRowAlready(project, meaning)) return true;
      if (meaning.kind === 'external') return !isPlainLibrary(meaning.name);
      if (meaning.kind === 'module') return false;
      if (meaning.kind !== 'node') return bare(node).is('identifier') || !comesFromPlainCode(project, node);
      const call = meaning.node;
      if (!call.is('call')) return call.is('await', 'yield', 'named_expression');
      const callees = nodesOf(project, calleeOf(call));
      if (callees?.every((callee) => callee.is('class_definition'))) return false;
      if (comesFromPlainCode(project, calleeOf(call))) {
        const passesOn = /^builtins\.(?:next|getattr|eval)$|^random\.choice$|^copy\./.test(
          calledName(project, call) ?? '',
        );
        return (
          passesOn ||
          argumentsOf(call).some((each) =>
            meaningsOf(project, each).some((passed) => isRowAlready(project, passed)),
          )
        );
      }
      return !callees?.every(
        (callee) => callee.is(...FUNCTIONS) && !returnedBy(callee).some((each) => mayBeRow(project, each)),
      );
    }),
  false,
);

/** Whether a mark called on this value alone decorates it: it does so to named functions and to classes. */
export function callability(project: Project, node: Node): 'yes' | 'maybe' | 'no' {
  const answers = valuesOf(project, node).map((meaning) => {
    if (meaning.kind === 'node') {
      const made = meaning.node.is('call')
        ? (functionsCalledBy(project, meaning.node) ?? []).flatMap(returnedBy)
        : [meaning.node];
      const isDefinition = (each: Node): boolean =>
        each.is('function_definition', 'class_definition') ||
        (each !== meaning.node &&
          (nodesOf(project, each) ?? []).some((one) => one.is('function_definition', 'class_definition')));
      return made.some(isDefinition) || calledName(project, meaning.node) === 'collections.namedtuple'
        ? 'yes'
        : 'no';
    }
    if (meaning.kind === 'module') return 'no';
    const name =
      meaning.kind === 'external' ? lastPartOf(meaning.name) : bare(node).is('attribute') && lastName(node);
    if (!name || CONSTANTS.test(name)) return 'no';
    return meaning.kind === 'external' && meaning.name.startsWith('builtins.') ? 'yes' : 'maybe';
  });
  return (['yes', 'maybe'] as const).find((answer) => answers.includes(answer)) ?? 'no';
}
