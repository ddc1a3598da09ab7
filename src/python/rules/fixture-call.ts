import { memoized, unique } from '../../engine/collections.js';
import { hasWord, wordOffsets } from '../../engine/text.js';
import type { Scan } from '../../engine/trigger.js';
import type { Document } from '../../engine/types.js';
import type { Workspace } from '../../engine/workspace.js';
import { PYTHON_IMPORTS } from '../names/imports.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { functionsCalledBy } from '../names/uses.js';
import { Project } from '../project.js';
import { type PythonRule, report } from '../rule.js';
import { calleeOf } from '../syntax/expressions.js';
import { nameOf } from '../syntax/statements.js';
import { enclosingFunctions } from '../triggers.js';

const fixtureNamesIn = memoized(({ text }: Document): string[] => {
  const names: string[] = [];
  for (let at = text.indexOf('fixture'); at !== -1; at = text.indexOf('fixture', at + 1)) {
    const definition = /@[\w.]*$/.test(text.slice(Math.max(0, at - 30), at)) ? text.indexOf('def ', at) : -1;
    const name =
      definition === -1 ? undefined : /^def (\w+)/.exec(text.slice(definition, definition + 200))?.[1];
    if (name) names.push(name);
  }
  return unique(names);
});

const fixtureNamesOfModules = memoized((workspace: Workspace) =>
  memoized((paths: readonly string[]) => paths.flatMap((path) => workspace.document(path) ?? []).flatMap((each) => fixtureNamesIn(each))),
);

function find({ document, workspace }: Scan): number[] {
  const { text, path } = document;
  const { graph } = Project.of(workspace);
  const { stems, starred } = PYTHON_IMPORTS.importsOf(document);
  const own = fixtureNamesIn(document);
  const imported = [...stems].flatMap((stem) => fixtureNamesOfModules(workspace)(graph.filesCalled(stem, path)));
  const isReachable = (name: string, offset: number): boolean => {
    const owner = /(\w*)\.$/.exec(text.slice(Math.max(0, offset - 60), offset))?.[1];
    if (owner !== undefined) return owner === 'self' ? own.includes(name) : stems.has(owner) && imported.includes(name);
    // A function that takes the fixture as an argument calls its value.
    const takesIt = ({ header }: { header: string }): boolean => hasWord(header.slice(header.indexOf('(')), name);
    const isInScope = own.includes(name) || stems.has(name) || starred.size > 0;
    return isInScope && !text.startsWith('def ', offset - 4) && !enclosingFunctions(text, offset).some(takesIt);
  };
  return unique([...own, ...imported]).flatMap((name) =>
    wordOffsets(text, name).filter((at) => text[at + name.length] === '(' && isReachable(name, at)),
  );
}

export const fixtureCall: PythonRule = {
  id: 'fixture-call',
  summary: 'Report fixtures that are called directly',
  explanation: `Calling a fixture function fails since pytest 4.0. Whether the caller wants the shared value or a fresh one \
is for a person to say.`,
  impact: 'breaks',
  fixes: 'no',
  examples: [
    {
      file: 'test_word.py',
      before: `import pytest\n\n\n@pytest.fixture\ndef word():\n    return "hi"\n\n\ndef test_word():\n    assert word() == "hi"\n`,
      after: `import pytest\n\n\n@pytest.fixture\ndef word():\n    return "hi"\n\n\ndef test_word(word):\n    assert word == "hi"\n`,
    },
  ],
  trigger: { words: [], find },
  check: ({ project, nodes }) =>
    nodes('call').flatMap((call) => {
      const targets = functionsCalledBy(project, call);
      const [fixture] = targets?.every((target) => fixtureDecoratorOf(project, target)) ? targets : [];
      if (!fixture) return [];
      const advice = `Request ${nameOf(fixture)} as an argument, or move its body to a plain function that both call.`;
      return report(calleeOf(call), `the fixture ${nameOf(fixture)} is called directly`, advice);
    }),
};
