import { basename, join } from 'node:path';
import { groupBy, lazily, unique } from '../../engine/collections.js';
import { EMBEDDED_ROOT, type EmbeddedProject } from '../../engine/embedded.js';
import { contains, hasWord } from '../../engine/text.js';
import type { Context } from '../checking/rule.js';
import { wordsWhere } from '../checking/triggers.js';
import { nodesOf } from '../names/resolve.js';
import { sourcesOf } from '../names/values.js';
import { words } from '../names/well-known.js';
import { perProject } from '../project/project.js';
import {
  argumentsOf,
  calleeOf,
  callOf,
  integerOf,
  lastName,
  operatorOf,
  positionalsOf,
  receiverOf,
  stringOf,
} from '../syntax/expressions.js';
import { descendantsOf, type Node } from '../syntax/node.js';
import { EmbeddedString } from './literal.js';

/** The methods that write their argument to a file, and that file's name. A keyword names it too. */
const WRITERS = new Map<string, string>([
  ...[...words('makepyfile inline_runsource inline_runsource1 getitem getitems getmodulecol runitem')].map(
    (name) => [name, 'test_it.py'] as const,
  ),
  ['makeconftest', 'conftest.py'],
  ['makeini', 'tox.ini'],
  ['makepyprojecttoml', 'pyproject.toml'],
  ['maketoml', 'pytest.toml'],
]);
const UNWRAPPING = words('dedent Source strip lstrip rstrip');

export const EMBEDDING = wordsWhere([...WRITERS.keys(), 'makefile'], (word) => {
  // Sockets and `operator` have these two as well.
  const isCommon = word.text === 'makefile' || word.text === 'getitem';
  return (
    word.isAttribute &&
    word.isCalled &&
    (!isCommon || ['testdir', 'pytester'].some((name) => hasWord(word.document.text, name)))
  );
});

interface Literal {
  readonly node: Node;
  readonly template?: 'percent' | 'braces';
  readonly isFragment?: true;
}

const asFragment = (literal: Literal): Literal => ({ ...literal, isFragment: true });

/** The literals behind an argument: direct or through a variable, and as they are or filled in. */
const literalsOf = perProject(
  (project, value: Node): readonly Literal[] =>
    (nodesOf(project, value) ?? sourcesOf(project, value) ?? []).flatMap((node): readonly Literal[] => {
      const isJoined =
        node.is('concatenated_string') || (node.is('binary_operator') && operatorOf(node) === '+');
      if (isJoined) return node.children.flatMap((part) => literalsOf(project, part)).map(asFragment);
      if (node.is('string')) return /^\w*b/i.test(node.text.split(/['"]/)[0] ?? '') ? [] : [{ node }];
      const method = node.is('call') ? (lastName(calleeOf(node)) ?? '') : '';
      const filled = (template: Literal['template'], inner: Node | undefined): Literal[] =>
        (inner ? literalsOf(project, inner) : []).map((each) => ({
          ...each,
          template: template ?? each.template,
        }));
      if (node.is('binary_operator') && operatorOf(node) === '%')
        return filled('percent', node.child('left'));
      if (method === 'format') return filled('braces', receiverOf(node));
      return UNWRAPPING.has(method)
        ? filled(undefined, method.endsWith('strip') ? receiverOf(node) : argumentsOf(node)[0])
        : [];
    }),
  [],
);

/** The files that a call writes, each with its name.  Several positional texts are the lines of one file. */
function writtenBy(call: Node): { name: string; value: Node; isLine?: boolean }[] {
  const method = call.is('call') && receiverOf(call) ? (lastName(calleeOf(call)) ?? '') : '';
  const positionals = positionalsOf(call);
  const [first] = positionals;
  const extension = method === 'makefile' ? stringOf(first) : method === 'makepyfile' ? '.py' : undefined;
  const name = WRITERS.get(method);
  const named = argumentsOf(call).flatMap((argument) => {
    const entries = argument.is('dictionary_splat') ? (argument.children[0]?.children ?? []) : [argument];
    return entries.flatMap((entry) => {
      const [key, value] = [
        entry.is('pair') ? stringOf(entry.child('key')) : entry.child('name')?.text,
        entry.child('value'),
      ];
      return extension && key && value && entry.is('pair', 'keyword_argument')
        ? { name: basename(key, extension) + extension, value }
        : [];
    });
  });
  return [
    ...(name ? positionals.slice(0, method === 'makepyfile' ? undefined : 1) : []).map((value, _, lines) => ({
      name: name ?? '',
      value,
      isLine: lines.length > 1,
    })),
    ...named,
  ];
}

/** The names that a test asks `hasattr` about, and so knows that it may lack. */
function probedIn(test: Node): string[] {
  return test.file
    .identifiers('hasattr', test)
    .flatMap((name) => stringOf(argumentsOf(callOf(name) ?? name)[1]) ?? []);
}

const EXPECTING = words('raises warns deprecated_call');
const TROUBLE = /error|warning|deprecat|not supported|no longer|invalid|cannot/i;

/** What the test says, outside the files that it writes, about the inner run. */
function expectationsOf(
  tests: readonly Node[],
  written: readonly Node[],
): ReturnType<EmbeddedProject['expectations']> {
  const nodes = tests
    .flatMap((test) => descendantsOf(test))
    .filter((node) => !written.some((each) => contains(each, node)));
  const strings = nodes
    .filter((node) => node.is('string') && !node.parent?.is('expression_statement'))
    .map(({ text }) => text);
  const counts = nodes
    .filter((node) => node.is('keyword_argument') && integerOf(node.child('value')) !== 0)
    .map((node) => node.child('name')?.text ?? '');
  const statuses = nodes.filter(
    (node) => node.is('comparison_operator') && lastName(node.children[0]) === 'ret',
  );
  const failsToRun = (status: Node): boolean =>
    operatorOf(status) !== '==' ||
    !['0', '1', 'OK', 'TESTS_FAILED'].includes(
      lastName(status.children[1]) ?? status.children[1]?.text ?? '',
    );
  return {
    expectsTrouble:
      [...strings, ...counts].some((text) => TROUBLE.test(text)) ||
      statuses.some(failsToRun) ||
      nodes.some((node) => node.is('call') && EXPECTING.has(lastName(calleeOf(node)) ?? '')),
    countsLines:
      strings.some((text) => /:\d+\b|\bline \d/.test(text)) ||
      nodes.some((node) => node.is('identifier') && node.text === 'lineno'),
  };
}

/** The files that the tests around the hits write through pytester, test by test. */
export function embeddedIn(
  { project, file, source, enclosingCalls }: Context,
  isSource: (path: string) => boolean,
): EmbeddedProject[] {
  const seen = new Set<Node>();
  const calls = enclosingCalls().filter((call) => writtenBy(call).length > 0);
  return [...groupBy(calls, (call) => call.enclosing('function_definition') ?? call)].flatMap(
    ([test, own]) => {
      const names = new Set<string>();
      const files = own
        .flatMap(writtenBy)
        .flatMap(({ name, value, isLine }) =>
          literalsOf(project, value)
            .map((each) => (isLine || !nodesOf(project, value) ? asFragment(each) : each))
            .filter(({ node }) => node.file === file && !seen.has(node) && seen.add(node))
            .map(({ node, template, isFragment = false }) => {
              // A file that is written twice keeps its name in a folder of its own.
              const path = join(EMBEDDED_ROOT, names.has(name) ? String(seen.size) : '', name);
              names.add(name);
              return { node, path, template, isFragment };
            }),
        )
        .filter(
          ({ node, path }) => isSource(path) && !probedIn(test).some((name) => hasWord(node.text, name)),
        );
      const embedded = files.map(
        ({ node, path, template, isFragment }) =>
          new EmbeddedString(node, path, template, source.style.lineLength, isFragment),
      );
      const writers = files.flatMap(
        ({ node }) => node.enclosing('decorated_definition', 'function_definition') ?? [],
      );
      const expectations = lazily(() =>
        expectationsOf(
          unique([test, ...writers]),
          files.map(({ node }) => node),
        ),
      );
      return embedded.length > 0 ? { files: embedded, expectations } : [];
    },
  );
}
