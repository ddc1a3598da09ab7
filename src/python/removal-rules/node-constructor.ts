import type { Scan } from '../../engine/trigger.js';
import type { Edit, Report } from '../../engine/types.js';
import { cursorAt, fragment, group, type Part, Printer } from '../../layout/printer.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { mayBePytests, wordsIn } from '../checking/triggers.js';
import { nodeKinds } from '../markers/receivers.js';
import { classMember, dottedNameOf, externalBasesOf, lineageOf, nodesOf } from '../names/resolve.js';
import { lookUp } from '../names/scopes.js';
import { ALL_NODE_CLASSES, words } from '../names/well-known.js';
import type { Project } from '../project/project.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  hasSplat,
  keywordOf,
  lastName,
  positionalsOf,
  receiverOf,
} from '../syntax/expressions.js';
import { lexedOf } from '../syntax/lexer.js';
import type { Node } from '../syntax/node.js';
import { nameOf, parametersOf } from '../syntax/statements.js';
import type { Word } from '../syntax/word.js';

const COLLECTION_HOOKS = ['pytest_collect_file', 'pytest_pycollect_makemodule', 'pytest_pycollect_makeitem'];

const FILE_CLASSES = words('File Module Package FSCollector DoctestModule DoctestTextfile');
const ITEM_CLASSES = words('Item Function DoctestItem TestCaseFunction');

const isFileKind = (kind: string): boolean => FILE_CLASSES.has(kind);

function classOf(project: Project, callee: Node): { kinds: string[]; constructor: Node | undefined } {
  const definition = nodesOf(project, callee)?.find((each) => each.is('class_definition'));
  if (!definition) return { kinds: nodeKinds([dottedNameOf(project, callee)]), constructor: undefined };
  return {
    kinds: nodeKinds(externalBasesOf(project, definition)),
    constructor: classMember(lineageOf(project, definition), '__init__')[0]?.site,
  };
}

function editsFor(
  { source }: Context,
  call: Node,
  isFile: boolean,
  constructor: Node | undefined,
  path?: string,
): Edit[] | undefined {
  const list = call.child('arguments');
  if (!list || hasSplat(argumentsOf(call)) || source.commentsIn(list).length > 0 || (isFile && constructor))
    return undefined;
  const names = constructor
    ? parametersOf(constructor)
        .slice(1)
        .map(({ text }) => text)
    : [isFile ? 'fspath' : 'name', 'parent'];
  const passed = argumentsOf(call).map((argument, index) => ({
    name: argument.child('name')?.text ?? names[index],
    value: argument.is('keyword_argument') ? argument.child('value') : argument,
  }));
  const parent = passed.find(({ name }) => name === 'parent')?.value;
  if (
    !parent ||
    positionalsOf(call).length > names.length ||
    passed.some(({ name }) => name === 'config' || name === 'session')
  )
    return undefined;
  const others = passed.flatMap(({ name, value }): Part[][] =>
    value && value !== parent
      ? [path && name === 'fspath' ? [`path=${path}`] : [`${name}=`, fragment(source, value)]]
      : [],
  );
  const text = new Printer(source.style).print(
    ['.from_parent', group('(', [[fragment(source, parent)], ...others], ')')],
    cursorAt(source, list.start),
    0,
  );
  return [source.replace(list, text)];
}

/** A direct construction of a file collector whose path is `use`, with `path` in its place. */
export function fileConstruction(context: Context, call: Node, use: Node, path: string): Edit[] | undefined {
  const { kinds, constructor } = classOf(context.project, calleeOf(call));
  return kinds.some(isFileKind) && argumentFor(call, 0, 'fspath') === use
    ? editsFor(context, call, true, constructor, path)
    : undefined;
}

function pathEdits(context: Context, fspath: Node): Edit[] | undefined {
  const { source } = context;
  const value = fspath.child('value') ?? fspath;
  const node = lastName(value) === 'fspath' ? value.child('object') : undefined;
  if (node) return [source.replace(fspath, `path=${node.text}.path`)];
  // A hook's own argument changes type with the hook.
  const isHookArgument = lookUp(value.text, value).some(
    ({ kind, site }) => kind === 'parameter' && nameOf(site).startsWith('pytest_'),
  );
  const path = isHookArgument ? undefined : context.spell(fspath, 'Path', 'pathlib');
  return path && [source.replace(fspath, `path=${path.text}(${source.masked(value)})`), ...path.edits];
}

function checkCall(context: Context, call: Node): Report[] {
  const { project } = context;
  const isFactory = lastName(calleeOf(call)) === 'from_parent';
  const { kinds, constructor } = classOf(project, (isFactory && receiverOf(call)) || calleeOf(call));
  const isOwn =
    constructor && !kinds.some(isFileKind) && parametersOf(constructor).some(({ text }) => text === 'fspath');
  const fspath = isOwn ? undefined : keywordOf(call, 'fspath');
  if (kinds.length === 0) return [];
  if (isFactory) {
    const advice = 'Pass path=, as a pathlib.Path.';
    return fspath
      ? [
          report(fspath, 'nodes no longer take fspath', advice, pathEdits(context, fspath), {
            since: '7.0',
            changedIn: '9.1',
          }),
        ]
      : [];
  }
  const edits = editsFor(context, call, kinds.some(isFileKind), constructor);
  return [
    report(
      call,
      'nodes can no longer be constructed directly',
      'Call from_parent(parent, …) with keyword arguments.',
      edits,
    ),
  ];
}

function checkClass({ project }: Context, definition: Node): Report[] {
  const kinds = nodeKinds(externalBasesOf(project, definition));
  const isItem = (kind: string): boolean => ITEM_CLASSES.has(kind);
  const place = definition.child('name') ?? definition;
  const [constructor] = classMember([definition], '__init__');
  const [override] = ['Class', 'Function', 'Module', 'Instance'].flatMap((name) =>
    classMember([definition], name),
  );
  if (kinds.some(isItem) && !kinds.every((kind) => isItem(kind) || kind === 'Node')) {
    return [
      report(
        place,
        `${nameOf(definition)} is both an item and a collector`,
        'Split it into a collector that yields the item.',
      ),
    ];
  }
  if (kinds.some(isFileKind) && constructor && !constructor.site.child('parameters')?.text.includes('**')) {
    return [
      report(
        constructor.name,
        'this constructor refuses arguments that pytest passes',
        'Take **kwargs, and pass them to super().__init__.',
      ),
    ];
  }
  if (kinds.length === 0 || !override) return [];
  return [
    report(
      override.name,
      'collectors no longer look up node classes on themselves',
      'Create the nodes in pytest_pycollect_makeitem.',
    ),
  ];
}

/** A file that makes nodes or derives from their classes is read whole. */
function find(scan: Scan): readonly number[] {
  const isMadeOrDerived = (word: Word): boolean =>
    mayBePytests(word) && (word.last.isCalled || word.heading?.isClass === true);
  const isPlugin =
    wordsIn(scan, ...COLLECTION_HOOKS).length > 0 || wordsIn(scan, ...ALL_NODE_CLASSES).some(isMadeOrDerived);
  return isPlugin ? lexedOf(scan.document).lines.starts : [];
}

export const nodeConstructor: PythonRule = {
  id: 'node-constructor',
  summary: 'Create nodes with from_parent',
  explanation: `Since pytest 6.0 items and collectors are made by \`from_parent\`, with keyword arguments. Plain calls are \
rewritten. Also reported: \`fspath=\`, a class that is both item and collector, a file collector whose constructor takes \
no \`**kwargs\`, and node classes overridden as attributes of a collector.`,
  impact: 'breaks',
  changedIn: '6.0',
  isProof: true,
  fixes: 'yes',
  since: '5.4',
  examples: [
    {
      file: 'conftest.py',
      before: `import pytest\n\n\ndef make_item(name, parent):\n    return pytest.Function(name, parent)\n`,
      after: `import pytest\n\n\ndef make_item(name, parent):\n    return pytest.Function.from_parent(parent, name=name)\n`,
    },
  ],
  failsWith: ['Failed'],
  trigger: { words: [...ALL_NODE_CLASSES, ...COLLECTION_HOOKS], find },
  modern: ['from_parent'],
  check: (context) => [
    ...context.nodes('call').flatMap((call) => checkCall(context, call)),
    ...context.nodes('class_definition').flatMap((definition) => checkClass(context, definition)),
  ],
};
