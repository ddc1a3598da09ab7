import { dirname } from 'node:path';
import { listOption, pytestConfigOf } from '../../config/pytest-config.js';
import { lazily, memoized, unique } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import type { Document, Edit } from '../../engine/types.js';
import type { Workspace } from '../../engine/workspace.js';
import { insertItem } from '../../layout/listing.js';
import { freshName, quoted } from '../../layout/style.js';
import { reaches } from '../../project/imports.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { FIXTURE_WORDS, startsOf } from '../checking/triggers.js';
import { insertDefinitionBelow, removeLines } from '../edit/statements.js';
import { bindingOf } from '../names/bindings.js';
import { importsOf } from '../names/imports.js';
import { fixtureDecoratorOf, fixtureNameOf } from '../names/marks.js';
import { bindingsIn } from '../names/scopes.js';
import { functionsCalledBy, mentionsOf } from '../names/uses.js';
import { Project } from '../project/project.js';
import { isCollectedFile } from '../suite/discovery.js';
import { familyOf } from '../suite/families.js';
import { fixtureModulesOf, fixtureOptionOf, requestsOf } from '../suite/fixtures.js';
import { calleeOf, callOf, keywordOf, listingOf, stringOf } from '../syntax/expressions.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { decoratorsOf, hasDecorator, nameOf, ownerOf, ownNodes, statementOf } from '../syntax/statements.js';
import { itemsIn, Word } from '../syntax/word.js';

const fixtureNamesIn = memoized((document: Document): string[] => {
  const decorators = importsOf(document).mayDefineFixtures
    ? FIXTURE_WORDS.flatMap((name) => Word.all(document, name)).flatMap((word) =>
        word.isDecorator ? word : Word.all(document, word.otherName ?? ''),
      )
    : [];
  return unique(decorators.flatMap((word) => (word.isDecorator ? (word.heading?.name ?? []) : [])));
});

const fixtureNamesOfModules = memoized((workspace: Workspace) =>
  memoized((paths: readonly string[]) =>
    paths.flatMap((path) => workspace.document(path) ?? []).flatMap((each) => fixtureNamesIn(each)),
  ),
);

function find({ document, workspace, offsets }: Scan): number[] {
  const { graph } = Project.of(workspace);
  const imports = importsOf(document);
  const fixtureNamesOf = fixtureNamesOfModules(workspace);
  const callsSuper = lazily(() => imports.mentionsPytest && hasWord(document.text, 'super'));
  const imported = imports.stems.flatMap((stem) =>
    fixtureNamesOf(graph.filesCalled(stem, document.path)).filter(
      (name) => reaches(imports, stem, name) || callsSuper(),
    ),
  );
  const words = unique([
    ...(FIXTURE_WORDS.some((word) => offsets(word).length > 0) ? fixtureNamesIn(document) : []),
    ...imported,
  ]).flatMap((name) => Word.all(document, name));
  const renamed = words.flatMap((word) => (word.next === 'as' ? Word.all(document, word.alias ?? '') : []));
  // A function that takes the fixture as an argument calls its value.
  const isArgument = (word: Word): boolean =>
    word.functions.some(({ start }) =>
      itemsIn(document, document.text.indexOf('(', start)).items.some(
        (item) => Word.after(document, item.start)?.text === word.text,
      ),
    );
  const mayHoldFixtures = (owner: Word | undefined): boolean =>
    !owner ||
    owner.text === 'self' ||
    Word.all(document, 'class').some(({ next }) => next === owner.text) ||
    (imports.bound?.includes(owner.text) ?? true);
  return startsOf(
    [...words, ...renamed].filter(
      (word) =>
        word.isCalled &&
        word.lead !== 'def' &&
        (word.isAttribute ? mayHoldFixtures(word.owner) : !isArgument(word)),
    ),
  );
}

function asksFor(file: PythonFile, name: string): boolean {
  return file
    .nodesAround(wordOffsets(file.text, name), ['identifier', 'string'])
    .some((node) => stringOf(node) === name || (node.text === name && bindingOf(node)?.kind === 'parameter'));
}

/** Whether any test or fixture of the project may ask for it. */
function isRequested(project: Project, fixture: Node): boolean {
  const name = fixtureNameOf(project, fixture) ?? '';
  if (['autouse', 'params'].some((option) => fixtureOptionOf(project, fixture, option))) return true;
  const { path } = fixture.file;
  const isComputed = (getter: Word): boolean =>
    getter.arguments.some((each) => each.tokens().some(({ kind }) => kind !== 'string'));
  if (listOption(pytestConfigOf(dirname(path)), 'usefixtures')?.includes(name)) return true;
  if (['getfixturevalue', 'getfuncargvalue'].some((getter) => project.hasWord(getter, path, isComputed)))
    return true;
  return project.files(project.graph.mentioning(name, path)).some((file) => asksFor(file, name));
}

/** Whether a module imports the fixture by name in order to offer it. It would get the plain function. */
function isImportedAsFixture(project: Project, fixture: Node): boolean {
  const name = nameOf(fixture);
  const isOfferedIn = (file: PythonFile): boolean =>
    !isCollectedFile(project, file.path) ||
    fixtureOptionOf(project, fixture, 'autouse') !== undefined ||
    asksFor(file, name);
  return project
    .files(project.graph.usersOf(fixture.file.document, name))
    .filter(
      (file) =>
        bindingsIn(file.root, name).length > 0 &&
        !fixtureModulesOf(project, file).includes(fixture.file.root),
    )
    .some(isOfferedIn);
}

/** The function stays as it is for its callers. If it is requested too, a new fixture calls it. */
function editsFor(context: Context, fixture: Node): Edit[] | undefined {
  const { project } = context;
  const source = context.sourceOf(fixture);
  const decorator = fixtureDecoratorOf(project, fixture);
  const [written, statement, owner] = [fixture.child('name'), statementOf(fixture), ownerOf(fixture)];
  if (
    !decorator?.parent ||
    !written ||
    decorator.parent !== decoratorsOf(fixture)[0] ||
    fixture.text.startsWith('async')
  )
    return undefined;
  const place = { start: decorator.parent.start, end: decorator.end };
  const removal = removeLines(source, place);
  // The users of a plugin cannot be seen.
  const isOffered = context.declared.isPlugin && !isCollectedFile(project, fixture.file.path);
  if (!isOffered && !isRequested(project, fixture)) return [removal];
  const isOverridden =
    owner &&
    familyOf(project, owner, () => false).some(
      (each) => each !== owner && bindingsIn(each, written.text).length > 0,
    );
  const mentions = mentionsOf(project, fixture);
  const isImported =
    mentions.some(({ file }) => file !== fixture.file) ||
    (!owner && project.graph.usersOf(fixture.file.document, written.text).length > 0);
  if (
    isOverridden ||
    !mentions.every(callOf) ||
    (isImported && owner) ||
    isImportedAsFixture(project, fixture) ||
    hasDecorator(fixture, 'staticmethod') ||
    hasDecorator(fixture, 'classmethod')
  )
    return undefined;
  const fresh = (name: string): string => freshName([name], (each) => hasWord(fixture.file.text, each));
  const [plain, wrapper] = isImported
    ? [written.text, fresh(`${written.text}_fixture`)]
    : [fresh(`make_${written.text.replace(/^_+/, '')}`), written.text];
  const list = decorator.child('arguments');
  const naming = `name=${quoted(written.text, source.style.quote)}`;
  const named =
    !isImported || keywordOf(decorator, 'name')
      ? []
      : list
        ? insertItem(source, listingOf(list), list.children.length, naming)
        : [source.insert(decorator.end, `(${naming})`)];
  const requests = requestsOf(fixture);
  const passed = requests
    .map((name) => (decoratorsOf(fixture).length > 1 ? `${name}=${name}` : name))
    .join(', ');
  const lines = [
    ...(source.indentAt(place.start) + source.masked(place, named))
      .split('\n')
      .map((line) => line.slice(source.indentAt(place.start).length)),
    `def ${wrapper}(${[...(owner ? ['self'] : []), ...requests].join(', ')}):`,
    `\t${ownNodes(fixture, 'yield').length > 0 ? 'yield from' : 'return'} ${owner ? 'self.' : ''}${plain}(${passed})`,
  ];
  const renamed = isImported
    ? []
    : [written, ...mentions.map((each) => each.child('attribute') ?? each)].map((name) =>
        source.replace(name, plain),
      );
  return source.commentsIn(place).length > 0
    ? undefined
    : [removal, ...renamed, insertDefinitionBelow(source, statement, lines)];
}

export const fixtureCall: PythonRule = {
  id: 'fixture-call',
  summary: 'Give the callers of a fixture a plain function',
  explanation: `Calling a fixture function fails since pytest 4.0. Each call made a fresh value, so the \
function stays for its callers, and a new fixture calls it. One that nothing requests just loses its decorator.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'yes',
  examples: [
    {
      file: 'test_word.py',
      before: `import pytest\n\n\n@pytest.fixture\ndef word():\n    return "hi"\n\n\ndef test_word(word):\n    assert word\n\n\nWORD = word()\n`,
      after: `import pytest\n\n\ndef make_word():\n    return "hi"\n\n\n@pytest.fixture\ndef word():\n    return make_word()\n\n\ndef test_word(word):\n    assert word\n\n\nWORD = make_word()\n`,
    },
  ],
  failsWith: ['Failed'],
  trigger: { words: FIXTURE_WORDS, find, followsImports: true },
  check(context) {
    const { project } = context;
    const editsOf = memoized((fixture: Node) => editsFor(context, fixture));
    return context.calls().flatMap((call) => {
      const targets = functionsCalledBy(project, call);
      const [fixture, other] = targets?.every((target) => fixtureDecoratorOf(project, target)) ? targets : [];
      if (!fixture) return [];
      const advice = `Move the body of ${nameOf(fixture)} to a plain function, which the fixture calls too.`;
      return report(
        calleeOf(call),
        `the fixture ${nameOf(fixture)} is called directly`,
        advice,
        other ? undefined : editsOf(fixture),
      );
    });
  },
};
