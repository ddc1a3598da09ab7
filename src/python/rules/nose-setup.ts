import { hasWord } from '../../engine/text.js';
import type { Report } from '../../engine/types.js';
import { fixtureDecoratorOf } from '../names/marks.js';
import { classMember, externalBasesOf, lineageOf, nodesOf, originsOf } from '../names/resolve.js';
import { bindingsIn, finalBindings } from '../names/scopes.js';
import { mentionsOf } from '../names/uses.js';
import { STANDARD_LIBRARY } from '../names/well-known.js';
import { type Context, type PythonRule, report } from '../rule.js';
import { isUnitTestClass, namesDefinedIn, testsOf } from '../suite/collect.js';
import { descendantClassesOf, familyOf, isTestClass } from '../suite/families.js';
import { namingOf } from '../suite/naming.js';
import { argumentsOf, callOf, lastName } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, hasDecorator, nameOf, ownerOf, parametersOf } from '../syntax/statements.js';

const NAMES = /^(?:setup|teardown)$/;

const messageFor = (name: string): string => `pytest no longer calls ${name}()`;

function checkMethod(context: Context, method: Node, owner: Node, place: Node): Report[] {
  const { project } = context;
  const name = place.text;
  const modern = `${name}_method`;
  const advice = `Rename it to ${modern}.`;
  const takesArguments = (each: Node): boolean =>
    parametersOf(each).length > (hasDecorator(each, 'staticmethod') ? 0 : 1);
  const isCallable =
    !takesArguments(method) ||
    /[=*]/.test(method.child('parameters')?.text ?? '') ||
    method.role === 'definition';
  if (!isCallable) return [];
  const tests = descendantClassesOf(project, owner).filter(
    (each) => isTestClass(project, each) && !isUnitTestClass(project, each),
  );
  if (tests.length === 0) return [];

  const definitionsIn = (member: Node): Node[] => bindingsIn(member, name).map(({ site }) => site);
  const family = familyOf(project, owner, (member) => definitionsIn(member).length > 0);
  const definitions = family.flatMap(definitionsIn);
  const mentions = definitions.flatMap((each) =>
    each.is('function_definition') ? mentionsOf(project, each) : [],
  );
  const isInFamily = (node: Node): boolean =>
    family.includes(node.enclosing('class_definition') ?? node) &&
    /^(?:self|cls|super\([^()]*\))$/.test(node.child('object')?.text ?? '');
  const calls = mentions.filter(
    (mention) => isInFamily(mention) || originsOf(project, mention).some(({ kind }) => kind === 'binding'),
  );
  const isWiredUp = (call: Node): boolean => {
    const caller = call.enclosing('function_definition');
    return caller
      ? nameOf(caller) === modern || fixtureDecoratorOf(project, caller) !== undefined
      : call.parent?.child('left')?.text === modern;
  };
  if (calls.some(isWiredUp)) return [];

  if (
    family.some(
      (member) =>
        bindingsIn(member, modern).length > 0 &&
        descendantClassesOf(project, member).some(
          (each) => classMember(lineageOf(project, each), name).length > 0,
        ),
    )
  ) {
    return [
      report(
        place,
        `${messageFor(name)}, and ${modern} exists too`,
        `Call it from ${modern}, or merge the two.`,
      ),
    ];
  }
  if (
    definitions.some(
      (each) => !each.is('function_definition') || takesArguments(each) || fixtureDecoratorOf(project, each),
    )
  ) {
    const why = 'a plain rename would change its arguments';
    return [report(place, `${messageFor(name)}, and ${why}`, `Call it from a new ${modern}(self).`)];
  }
  if (
    tests.some((each) =>
      namesDefinedIn(each).some((member) =>
        classMember([each], member).some(
          ({ site }) => site.is('class_definition') && isTestClass(project, site),
        ),
      ),
    )
  ) {
    const why = `${modern} would also be called for the nested test classes, which lack it`;
    return [report(place, `${messageFor(name)}, and ${why}`, 'Move the nested classes out, then run again.')];
  }
  const isNamedInText = family.some(({ text }) => text.includes(`"${name}"`) || text.includes(`'${name}'`));
  const hasForeignBase = tests.some((each) =>
    externalBasesOf(project, each).some(
      (base) => !/^builtins\./.test(base) && !STANDARD_LIBRARY.has(base.split('.')[0] ?? ''),
    ),
  );
  const hasOtherUsers = (): boolean => family.some((member) => mentionsOf(project, member).some(callOf));
  const mayMissCalls =
    mentions.some(
      (mention) => !calls.includes(mention) && argumentsOf(callOf(mention) ?? mention).length === 0,
    ) && hasOtherUsers();
  const doubt =
    (hasForeignBase && ', and a base class is outside the project') ||
    ((mayMissCalls || isNamedInText) && ', and other code may call it') ||
    '';
  const names = [
    ...definitions.map((each) => each.child('name')),
    ...calls.map((call) => call.child('attribute') ?? call),
  ];
  const edits = names.flatMap((each) => (each ? context.sourceOf(each).replace(each, modern) : []));
  return [report(place, messageFor(name) + doubt, advice, edits, { unsafe: doubt !== '' })];
}

function checkFunction(context: Context, definition: Node, place: Node): Report[] {
  const { project, file } = context;
  const name = place.text;
  const tests = namingOf(file.path).isTestFile(file.path) ? testsOf(project, file) : [];
  const parameters = parametersOf(definition)
    .map(({ text }) => text)
    .join();
  const isNoseStyle = tests.length > 0 && /^(?:mod(?:ule)?)?$/.test(parameters);
  if (!isNoseStyle || mentionsOf(project, definition).length > 0) return [];
  // pytest 3 ran it around each test function; nose, and pytest 7, once for the module.
  const ranPerFunction = parameters === '' && tests.some(({ classes }) => classes.length === 0);
  const modern = `${name}_${ranPerFunction ? 'function' : 'module'}`;
  const note = ranPerFunction
    ? `pytest 3 ran this around each test function; if once is enough, call it ${name}_module`
    : undefined;
  const isFree = finalBindings(file.root, modern).length === 0 && !hasWord(file.text, modern);
  const edits = isFree ? [context.source.replace(place, modern)] : undefined;
  return [
    report(place, messageFor(name), `Rename it to ${modern}.`, edits, {
      note,
      unsafe: !ranPerFunction && parameters === '',
    }),
  ];
}

function checkDefinition(context: Context, definition: Node): Report[] {
  const [name, owner] = [definition.child('name'), ownerOf(definition)];
  if (!name || !NAMES.test(name.text) || fixtureDecoratorOf(context.project, definition)) return [];
  if (owner) return checkMethod(context, definition, owner, name);
  return definition.enclosing(...FUNCTIONS) ? [] : checkFunction(context, definition, name);
}

/** `setup = helper` in a test class, and `test_something.setup = helper`. */
function checkAssignment({ project, file }: Context, assignment: Node): Report[] {
  const [target, value] = [assignment.child('left'), assignment.child('right')];
  const name = lastName(target) ?? '';
  if (
    !target ||
    !value ||
    !NAMES.test(name) ||
    !nodesOf(project, value)?.every((each) => each.is(...FUNCTIONS))
  )
    return [];
  const [object, owner] = [target.child('object'), ownerOf(assignment)];
  const isOnTest = object
    ? namingOf(file.path).isTestFunction(object.text)
    : owner && isTestClass(project, owner) && !hasWord(owner.text, `${name}_method`);
  return isOnTest
    ? [
        report(
          target,
          messageFor(name),
          object ? 'Use a fixture.' : `Call it from a new ${name}_method(self).`,
        ),
      ]
    : [];
}

export const noseSetup: PythonRule = {
  id: 'nose-setup',
  summary: 'Rename nose-style setup and teardown',
  explanation: `pytest 8.0 silently stopped calling \`setup()\` and \`teardown()\`. In test classes and their bases they \
become \`setup_method\` and \`teardown_method\`, with every override and \`super()\` call, across files. At module level \
they become \`setup_function\` and \`teardown_function\`. A class that holds no tests and is no test's base stays.`,
  impact: 'breaks',
  fixes: 'yes',
  examples: [
    {
      file: 'test_items.py',
      before: `class TestItems:\n    def setup(self):\n        self.items = []\n`,
      after: `class TestItems:\n    def setup_method(self):\n        self.items = []\n`,
    },
  ],
  trigger: {
    words: ['setup', 'teardown'],
    at: /(?<=\bdef[ \t]{1,9})|(?<=\n[ \t]{1,9}|\btest\w{0,99}\.)\w+ = /y,
  },
  check: (context) => [
    ...context.nodes('function_definition').flatMap((definition) => checkDefinition(context, definition)),
    ...context.nodes('assignment').flatMap((assignment) => checkAssignment(context, assignment)),
  ],
};
