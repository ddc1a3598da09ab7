import type { Edit } from '../../engine/types.js';
import { isGuarded } from '../checking/guards.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsWhere } from '../checking/triggers.js';
import { dottedNameOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { readsThroughVariable } from '../names/uses.js';
import { isText } from '../names/values.js';
import { STANDARD_LIBRARY, words } from '../names/well-known.js';
import {
  accessOn,
  argumentsOf,
  calleeOf,
  callOf,
  isTarget,
  lastName,
  passingOf,
  rootOf,
  stringOf,
} from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { importedBy } from './removed/names.js';

/** What pytest's stand-in for the library has, and what has a rule of its own. */
const STILL_THERE = words('path error test __version__ __file__');
const isStillThere = ([, part = '', member = 'local']: readonly string[]): boolean =>
  STILL_THERE.has(part) && (part !== 'path' || member === 'local');
const SAME_AS_BUILT_IN = words(
  'all any bytes callable enumerate frozenset next reversed set sorted BaseException GeneratorExit',
);

/** By name under `py`: the module and member that do exactly the same on Python 3. */
const TWINS = new Map<string, readonly [module: string, member: string]>([
  ...[...SAME_AS_BUILT_IN].map((name) => [`builtin.${name}`, ['', name]] as const),
  ['builtin.print_', ['', 'print']],
  ['builtin.exec_', ['', 'exec']],
  ['builtin.text', ['', 'str']],
  ['builtin._basestring', ['', 'str']],

  ['io.BytesIO', ['io', 'BytesIO']],
  ['io.TextIO', ['io', 'StringIO']],
]);
const TAKES_TEXT = words('write makepyfile makeconftest makefile str');

/** A use of `py.<part>.<member>`. */
interface Use {
  readonly node: Node;
  readonly name: string;
}

function twinEdits(context: Context, { node, name }: Use): Edit[] | undefined {
  const { source, project } = context;
  const call = callOf(node);
  const [first, more] = call ? argumentsOf(call) : [];
  const write = (place: Node, module: string, member: string, suffix = ''): Edit[] | undefined => {
    const spelling = module
      ? context.spell(node, member, module)
      : lookUp(member, node).length === 0
        ? { text: member, edits: [] }
        : undefined;
    return spelling && [source.replace(place, spelling.text + suffix), ...spelling.edits];
  };
  const twin = TWINS.get(name);
  if (twin) return write(node, ...twin);
  const module = name.startsWith('std.') ? name.slice('std.'.length) : '';
  const member = accessOn(node);
  if (member && STANDARD_LIBRARY.has(module) && module === module.toLowerCase())
    return write(member, module, lastName(member) ?? '');
  if (call && name === 'io.get_terminal_width')
    return write(call, 'shutil', 'get_terminal_size', '().columns');
  if (call && first && name === 'builtin._totext' && stringOf(first) !== undefined)
    return [source.replace(call, source.masked(first))];
  if (!call || !first || more || name !== 'code.Source' || !isText(project, first)) return undefined;
  // A Source is more than its text, unless it is only written to a file.
  const uses = readsThroughVariable(project, call) ?? [call];
  return uses.every((use) => TAKES_TEXT.has(lastName(calleeOf(passingOf(use)?.call ?? use)) ?? ''))
    ? write(node, 'textwrap', 'dedent')
    : undefined;
}

function usesIn({ project, nodes }: Context): Use[] {
  const imported = nodes('import_from_statement', 'import_statement').flatMap((statement) =>
    importedBy(statement),
  );
  const accessed = nodes('attribute')
    .filter((access) => dottedNameOf(project, rootOf(access)) === 'py' && !isTarget(access))
    .map((node) => ({ node, dotted: dottedNameOf(project, node) ?? '' }))
    .filter(
      ({ node, dotted }) =>
        dotted.split('.').length === 3 || (dotted.split('.').length === 2 && !accessOn(node)),
    );
  return [...imported, ...accessed]
    .filter(
      ({ node, dotted }) =>
        dotted.startsWith('py.') &&
        !isStillThere(dotted.split('.')) &&
        !isGuarded(node, lastName(node) ?? '', ['ImportError']),
    )
    .map(({ node, dotted }) => ({ node, name: dotted.slice('py.'.length) }));
}

export const pyLibrary: PythonRule = {
  id: 'py-library',
  summary: 'Replace the py library, which pytest no longer installs',
  explanation: `Since pytest 7.2 \`import py\` gives a stand-in with only \`py.path\` and \`py.error\`. Parts that have an exact \
twin in the standard library become that twin; the others are reported. A project that requires \`py\` itself is left alone.`,
  impact: 'breaks',
  changedIn: '7.2',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `import py\n\nWIDTH = py.io.get_terminal_width()\n`,
      after: `import shutil\n\nWIDTH = shutil.get_terminal_size().columns\n`,
    },
  ],
  trigger: wordsWhere(['py'], (word) => {
    const part = word.member;
    const isKept = part?.text === 'test' || (part?.text === 'path' && part.member?.text === 'local');
    return (
      !word.isAttribute && (word.lead === 'from' || (part !== undefined && !isKept && mayBePytests(word)))
    );
  }),
  check(context) {
    const { project, file, declared } = context;
    const uses = declared.requires().has('py') ? [] : usesIn(context);
    const isOwn = (): boolean => project.graph.filesCalled('py', file.path).length > 0;
    if (uses.length === 0 || isOwn()) return [];
    return uses.map((use) => {
      const edits = use.node.is('attribute') ? twinEdits(context, use) : undefined;
      return report(
        use.node,
        `pytest no longer brings py.${use.name}`,
        edits
          ? 'Use the standard library.'
          : use.name.startsWith('_path.local')
            ? 'Use py.path.local.'
            : "Add py to the project's test requirements, or replace this.",
        edits,
      );
    });
  },
};
