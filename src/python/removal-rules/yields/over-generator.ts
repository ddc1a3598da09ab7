import { isDefined } from '../../../engine/collections.js';
import { hasWord } from '../../../engine/text.js';
import type { Edit } from '../../../engine/types.js';
import { widthOf } from '../../../layout/source.js';
import { freshName, quoted } from '../../../layout/style.js';
import type { Spelling } from '../../../marks/row-reports.js';
import type { Context } from '../../checking/rule.js';
import { importsFor } from '../../edit/imports.js';
import { insertDefinitionBelow } from '../../edit/statements.js';
import { bindingsIn } from '../../names/scopes.js';
import { namesDefinedIn } from '../../suite/classes.js';
import { familyOf, testsFrom } from '../../suite/families.js';
import { namingOf } from '../../suite/naming.js';
import type { Node } from '../../syntax/node.js';
import {
  decoratorsOf,
  nameOf,
  ownerOf,
  ownNodes,
  parametersOf,
  statementOf,
} from '../../syntax/statements.js';
import { argumentNames, type Case, isFixtureName, widthOfCases } from './cases.js';

const HOOK = 'pytest_generate_tests';

export interface YieldTest {
  readonly test: Node;
  readonly cases: readonly Case[];
}

/** A yield test taken apart: its generator under another name, and a test that runs one case. */
interface Split {
  readonly name: string;
  /** The arguments of `parametrize`. */
  readonly arguments: readonly string[];
  readonly edits: (decorator: readonly string[]) => Edit[];
  readonly spellings: readonly Spelling[];
}

/** The yields stay as they are, but for a name, which becomes an id, a lone function among tuples, and a tuple of one. */
function yieldEdits(
  { source }: Context,
  { value, name, items }: Case,
  isWhole: boolean,
  param: string,
): Edit[] {
  const isLone = items?.[0] === value;
  if (!name && (isWhole ? !isLone : isLone || items?.length !== 1)) return [];
  const texts = (items ?? []).map((item) => source.masked(item));
  const values = isWhole ? `(${texts.join(', ')}${texts.length === 1 ? ',' : ''})` : texts.join(', ');
  return [source.replace(value, name ? `${param}(${values}, id=${source.masked(name)})` : values)];
}

function split(context: Context, { test, cases }: YieldTest): Split | undefined {
  const { project, source, file } = context;
  const [owner, written, statement] = [ownerOf(test), test.child('name'), statementOf(test)];
  const count = context.spell(test, 'count', 'itertools');
  const param = cases.some(({ name }) => name) ? context.spell(test, 'param') : { text: '', edits: [] };
  if (!written || !count || !param) return undefined;
  const stem = written.text.replace(/^test_?|_?test$/g, '');
  const isTaken = (name: string): boolean =>
    hasWord(file.text, name) || namingOf(file.path).isTestFunction(name) || /^\d|^_/.test(name);
  const generator = isTaken(`${stem}_cases`)
    ? freshName([`cases_of_${written.text}`], (name) => hasWord(file.text, name))
    : `${stem}_cases`;
  const width = widthOfCases(cases);
  const names: string[] = [];
  for (const name of width === undefined ? ['case'] : ['check', ...argumentNames(project, cases, width)])
    names.push(
      freshName([name, `${name}_`], (each) => names.includes(each) || isFixtureName(project, test, each)),
    );
  const [check, ...values] = names;
  const decorators = decoratorsOf(test);
  const above = { start: source.line(statement.start).start, end: source.line(test.start).start };
  const kept =
    decorators.length > 0
      ? source.reindented(above, source.indentAt(test.start), '').trimEnd().split('\n')
      : [];
  const header = `def ${written.text}(${[...parametersOf(test).map(({ text }) => text), ...names].join(', ')}):`;
  const body = width === undefined ? `\t${check}[0](*${check}[1:])` : `\t${check}(${values.join(', ')})`;
  return {
    name: written.text,
    arguments: [
      quoted(names.join(', '), source.style.quote),
      `list(${owner ? 'self.' : ''}${generator}())`,
      `ids=${count.text}()`,
    ],
    spellings: [count, param],
    edits: (decorator) => [
      ...(decorators.length > 0 ? [source.replace(above, '')] : []),
      source.replace(written, generator),
      ...cases.flatMap((each) => yieldEdits(context, each, width === undefined, param.text)),
      insertDefinitionBelow(source, statement, [...kept, ...decorator, header, body]),
    ],
  };
}

/** The lines of `callee(arguments…)`, broken if they would not fit `depth` levels below `place`. */
function callLines(
  { source }: Context,
  place: Node,
  depth: number,
  callee: string,
  values: readonly string[],
): string[] {
  const margin = source.indentAt(place.start) + source.style.indent.repeat(depth);
  const flat = `${callee}(${values.join(', ')})`;
  const lines =
    widthOf(margin + flat) <= source.style.lineLength
      ? [flat]
      : [`${callee}(`, `\t${values.join(', ')}`, ')'];
  return lines.map((line) => '\t'.repeat(depth) + line);
}

/** Draws the cases in a decorator, at import. */
export function decoratorEdits(context: Context, each: YieldTest): Edit[] | undefined {
  const [parts, mark] = [split(context, each), context.spell(each.test, 'mark')];
  if (!parts || !mark) return undefined;
  return [
    ...parts.edits(callLines(context, each.test, 0, `@${mark.text}.parametrize`, parts.arguments)),
    ...importsFor([...parts.spellings, mark]),
  ];
}

/** Whether a hook of the tests' own class or module reaches them wherever they are collected, and no other test. */
function canHostHook({ project, file }: Context, tests: readonly Node[], owner: Node | undefined): boolean {
  if (!owner)
    return (
      bindingsIn(file.root, HOOK).length === 0 &&
      tests.every((test) => testsFrom(project, test).every((each) => each.file === file))
    );
  const others = familyOf(project, owner, () => false).filter((member) => member !== owner);
  const isRival = (member: Node): boolean =>
    namesDefinedIn(member).some(
      (name) =>
        name === HOOK ||
        tests.some((test) => nameOf(test) === name) ||
        bindingsIn(member, name).some(
          ({ site }) => namingOf(file.path).isTestFunction(name) && ownNodes(site, 'yield').length > 0,
        ),
    );
  return bindingsIn(owner, HOOK).length === 0 && !others.some(isRival);
}

/** Draws the cases of all these tests of one class or module in a hook: at collection, as old pytest did. */
export function hookEdits(context: Context, tests: readonly YieldTest[]): Edit[] | undefined {
  const { source } = context;
  const last = tests.at(-1)?.test;
  const splits = tests.map((each) => split(context, each));
  const owner = last && ownerOf(last);
  if (
    !last ||
    !splits.every(isDefined) ||
    !canHostHook(
      context,
      tests.map(({ test }) => test),
      owner,
    )
  )
    return undefined;
  const clauses = splits.flatMap((each) => [
    `\tif ${owner ? `metafunc.function.__name__ == ${quoted(each.name, source.style.quote)}` : `metafunc.function is ${each.name}`}:`,
    ...callLines(context, last, 2, 'metafunc.parametrize', each.arguments),
  ]);
  const hook = insertDefinitionBelow(source, statementOf(last), [
    `def ${HOOK}(${owner ? 'self, ' : ''}metafunc):`,
    ...clauses,
  ]);
  const edits = splits
    .flatMap((each) => each.edits([]))
    .map((edit) => (edit.start === hook.start ? { ...edit, text: edit.text.trimEnd() + hook.text } : edit));
  return [...edits, ...importsFor(splits.flatMap(({ spellings }) => spellings))];
}
