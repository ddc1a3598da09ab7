import { hasWord } from '../../engine/text.js';
import type { Edit, Report, RuleInfo } from '../../engine/types.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { removeImportedName } from '../edit/imports.js';
import { looksLikeTestNode } from '../markers/receivers.js';
import { bindingOf } from '../names/bindings.js';
import { fixtureNameOf } from '../names/marks.js';
import { type Mention, mentionsAmong } from '../names/references.js';
import { classesOf, dottedNameOf, meaningsOf, originsOfName } from '../names/resolve.js';
import { bindingsIn, isNameTaken, readersOf } from '../names/scopes.js';
import { namingOf } from '../suite/naming.js';
import { calleeOf, lastName, passingOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { nameOf } from '../syntax/statements.js';

interface Rename {
  readonly id: string;
  /** A name in a module, an attribute of pytest's objects, or a built-in fixture. */
  readonly kind: 'member' | 'attribute' | 'fixture';
  readonly module?: string;
  readonly from: string;
  readonly to: string;
  /** The pytest that has the new name, and the one that deprecated or removed the old. */
  readonly since: string;
  readonly status: `${'removed' | 'deprecated'} in pytest ${string}`;
  readonly sample: string;
}

// prettier-ignore
const RENAMES: readonly Rename[] = [
  { id: 'yield-fixture', kind: 'member', module: 'pytest', from: 'yield_fixture', to: 'fixture', since: '3.0', status: 'deprecated in pytest 6.2', sample: 'import pytest\n\n\n@pytest.yield_fixture\ndef word():\n    yield "hi"\n' },
  { id: 'console-main', kind: 'member', module: 'pytest', from: 'console_main', to: 'main', since: '3.0', status: 'deprecated in pytest 9.1', sample: 'import pytest\n\nraise SystemExit(pytest.console_main())\n' },
  { id: 'callspec2', kind: 'member', module: '_pytest.python', from: 'CallSpec2', to: 'CallSpec', since: '9.2', status: 'deprecated in pytest 9.2', sample: 'from _pytest.python import CallSpec2\n' },
  { id: 'getfuncargvalue', kind: 'attribute', from: 'getfuncargvalue', to: 'getfixturevalue', since: '3.0', status: 'removed in pytest 5.1', sample: 'def test_db(request):\n    assert request.getfuncargvalue("db")\n' },
  { id: 'funcargnames', kind: 'attribute', from: 'funcargnames', to: 'fixturenames', since: '3.0', status: 'removed in pytest 6.0', sample: 'def uses_db(request):\n    return "db" in request.funcargnames\n' },
  { id: 'record-xml-property', kind: 'fixture', from: 'record_xml_property', to: 'record_property', since: '3.5', status: 'removed in pytest 4.0', sample: 'def test_size(record_xml_property):\n    record_xml_property("size", 1)\n' },
];

/** Each place that uses the old name, with its edits if it can be renamed. */
type Sites = (readonly [Node, readonly Edit[] | undefined])[];

function importedMemberEdits(
  { project, source, file }: Context,
  { node, binding }: Mention,
  { module, to }: Rename,
): Edit[] | undefined {
  const written = node.role === 'alias' ? node.parent?.child('name') : undefined;
  if (written) return [source.replace(written, to)];
  const isListed = bindingsIn(file.root, '__all__').some(({ site }) => hasWord(site.text, node.text));
  if (!binding || isListed || project.graph.usersOf(file.document, node.text).length > 0) return undefined;
  const readers = readersOf(binding);
  const isNewName = (place: Node): boolean =>
    originsOfName(project, to, place).every(
      (origin) => origin.kind === 'external' && origin.name === `${module}.${to}`,
    );
  const renamed = readers.map((reader) => source.replace(reader, to));
  if (!isNameTaken(to, file.root)) return [source.replace(node, to), ...renamed];
  return readers.every(isNewName)
    ? [...removeImportedName(source, binding.site, node), ...renamed]
    : undefined;
}

function memberSites(context: Context, rename: Rename): Sites {
  return mentionsAmong(context.project, context.nodes('identifier', 'attribute'))
    .filter(({ dotted }) => dotted === `${rename.module}.${rename.from}`)
    .map((mention) => {
      const name = mention.node.child('attribute');
      return [
        mention.node,
        name ? [context.source.replace(name, rename.to)] : importedMemberEdits(context, mention, rename),
      ];
    });
}

function attributeSites({ project, source, nodes }: Context, { from, to }: Rename): Sites {
  return nodes('attribute').flatMap((access) => {
    const [object, name] = [access.child('object'), access.child('attribute')];
    if (!object || name?.text !== from || dottedNameOf(project, object)) return [];
    const isOwnClass = meaningsOf(project, object).some((meaning) => classesOf(project, meaning).length > 0);
    return isOwnClass && !looksLikeTestNode(project, object)
      ? []
      : [[name, [source.replace(name, to)]] as const];
  });
}

function fixtureSites({ project, source, file, nodes }: Context, { from, to }: Rename): Sites {
  const named = nodes('identifier', 'string').filter((node) => (stringOf(node) ?? node.text) === from);
  if (named.length === 0 || project.hasWord(from, file.path, ({ lead }) => lead === 'def')) return [];
  return named.flatMap((node): Sites => {
    const call = passingOf(node)?.call;
    if (node.is('string')) {
      const isRequest =
        call && /^(?:usefixtures|getfixturevalue|getfuncargvalue)$/.test(lastName(calleeOf(call)) ?? '');
      return isRequest ? [[node, [source.replace(node, node.text.replace(from, to))]] as const] : [];
    }
    const binding = bindingOf(node);
    if (binding?.kind !== 'parameter') return [];
    if (!namingOf(file.path).isTestFunction(nameOf(binding.site)) && !fixtureNameOf(project, binding.site))
      return [];
    const edits = [node, ...readersOf(binding)].map((each) => source.replace(each, to));
    return [[node, file.identifiers(to, binding.site).length > 0 ? undefined : edits] as const];
  });
}

const SITES = { member: memberSites, attribute: attributeSites, fixture: fixtureSites };

function ruleFor(rename: Rename): PythonRule {
  const { id, from, to, since, status, sample } = rename;
  const impact: RuleInfo['impact'] = status.startsWith('removed') ? 'breaks' : 'deprecated';
  return {
    id,
    summary: `Rename ${from} to ${to}`,
    explanation: `\`${from}\` was ${status}. \`${to}\` does the same.`,
    impact,
    changedIn: status.slice(status.lastIndexOf(' ') + 1),
    isProof: impact === 'breaks' || undefined,
    fixes: 'yes',
    since,
    examples: [{ file: 'test_example.py', before: sample, after: sample.replaceAll(from, to) }],
    failsWith: ['AttributeError'],
    trigger: { words: [from] },
    modern: [to],
    check: (context): Report[] =>
      SITES[rename.kind](context, rename).map(([node, edits]) =>
        report(node, `${from} was ${status}`, `Use ${to}.`, edits),
      ),
  };
}

export const renames: readonly PythonRule[] = RENAMES.map(ruleFor);
