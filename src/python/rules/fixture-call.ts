import { memoized, unique } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import type { Workspace } from '../../engine/workspace.js';
import { takesAllOf } from '../../project/imports.js';
import { importsOf } from '../names/imports.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { functionsCalledBy } from '../names/uses.js';
import { Project } from '../project.js';
import { type PythonRule, report } from '../rule.js';
import { calleeOf } from '../syntax/expressions.js';
import { nameOf } from '../syntax/statements.js';
import { enclosingFunctions, FIXTURE_WORDS, fixtureDecorators } from '../triggers.js';

const fixtureNamesIn = memoized((document: Document): string[] => {
  if (!importsOf(document).mentionsPytest) return [];
  const { text } = document;
  const offsets = (word: string): number[] => wordOffsets(text, word);
  const definitions = fixtureDecorators({ document, offsets }).map((at) => text.indexOf('def ', at));
  return unique(definitions.flatMap((at) => /^def (\w+)/.exec(text.slice(at, at + 200))?.[1] ?? []));
});

const fixtureNamesOfModules = memoized((workspace: Workspace) =>
  memoized((paths: readonly string[]) =>
    paths.flatMap((path) => workspace.document(path) ?? []).flatMap((each) => fixtureNamesIn(each)),
  ),
);

function find({ document, workspace, offsets }: Scan): number[] {
  const { text, path } = document;
  const { graph } = Project.of(workspace);
  const imports = importsOf(document);
  const callsOf = (callee: string): number[] =>
    wordOffsets(text, callee).filter((at) => text[at + callee.length] === '(');
  // A function that takes the fixture as an argument calls its value.
  const isFree = (name: string, offset: number): boolean =>
    text[offset - 1] === '.'
      ? text.startsWith('self.', offset - 5) &&
        fixtureNamesIn(document).includes(name) &&
        text.includes(` def ${name}(`)
      : !text.startsWith('def ', offset - 4) &&
        !enclosingFunctions(text, offset).some(({ header }) =>
          hasWord(header.slice(header.indexOf('(')), name),
        );

  const bare = new Set(FIXTURE_WORDS.flatMap(offsets).length > 0 ? fixtureNamesIn(document) : []);
  const qualified: string[] = [];
  const fixtureNamesOf = fixtureNamesOfModules(workspace);
  for (const stem of imports.stems) {
    const modules = graph.filesCalled(stem, path);
    for (const name of modules.length > 0 ? fixtureNamesOf(modules) : []) {
      if (imports.bound?.includes(name) === true || takesAllOf(imports, stem)) bare.add(name);
      else if (imports.bound?.includes(stem)) qualified.push(`${stem}.${name}`);
    }
  }
  return [
    ...[...bare].flatMap((name) => callsOf(name).filter((at) => isFree(name, at))),
    ...qualified.flatMap(callsOf),
  ];
}

export const fixtureCall: PythonRule = {
  id: 'fixture-call',
  summary: 'Report fixtures that are called directly',
  explanation: `Calling a fixture function fails since pytest 4.0. Whether the caller wants the shared value or a fresh one \
is for a person to say.`,
  impact: 'breaks',
  changedIn: '4.0',
  fixes: 'no',
  examples: [
    {
      file: 'test_word.py',
      before: `import pytest\n\n\n@pytest.fixture\ndef word():\n    return "hi"\n\n\ndef test_word():\n    assert word() == "hi"\n`,
      after: `import pytest\n\n\n@pytest.fixture\ndef word():\n    return "hi"\n\n\ndef test_word(word):\n    assert word == "hi"\n`,
    },
  ],
  failsWith: ['Failed'],
  trigger: { words: FIXTURE_WORDS, find, followsImports: true },
  check: ({ project, calls }) =>
    calls().flatMap((call) => {
      const targets = functionsCalledBy(project, call);
      const [fixture] = targets?.every((target) => fixtureDecoratorOf(project, target)) ? targets : [];
      if (!fixture) return [];
      const advice = `Request ${nameOf(fixture)} as an argument, or move its body to a plain function that both call.`;
      return report(calleeOf(call), `the fixture ${nameOf(fixture)} is called directly`, advice);
    }),
};
