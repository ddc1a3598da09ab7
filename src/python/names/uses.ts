import { reachable, unique } from '../../engine/collections.js';
import type { Document } from '../../engine/types.js';
import { perProject, type Project } from '../project/project.js';
import {
  argumentFor,
  argumentsOf,
  calleeOf,
  callOf,
  hasSplat,
  isTarget,
  type Passing,
  positionalsOf,
} from '../syntax/expressions.js';
import { UNREADABLE } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';
import { FUNCTIONS, hasDecorator, nameOf, ownerOf, parametersOf } from '../syntax/statements.js';
import { targetsAmong } from '../syntax/summary.js';
import { Word } from '../syntax/word.js';
import { type Binding, bindingOf, bindingsFedBy, isReference } from './bindings.js';
import { importsOf } from './imports.js';
import { type Meaning, meaningsOf, nodesOf, originsOf } from './resolve.js';
import { readersOf } from './scopes.js';

function renamedOnImport(document: Document, name: string): string[] {
  return Word.all(document, name).flatMap(
    (word) => (word.next === 'as' && word.isInImport && word.alias) || [],
  );
}

const mayBeBound = (word: Word): boolean =>
  word.isAssigned ||
  word.lead === 'for' ||
  (!word.member && targetsAmong(word.document.text, word.line).includes(word.text));

/** Whether a word in another file can mean a module's name at all: it must be imported, or be read from a name that can hold a module. */
function mayBeImported(word: Word): boolean {
  const { bound, starred } = importsOf(word.document);
  const { owner } = word;
  if (starred.length > 0 || bound.includes((owner ?? word).text)) return true;
  if (!owner) return word.isAttribute;
  return owner.isAttribute || Word.all(word.document, owner.text).some(mayBeBound);
}

function usesAt(project: Project, { document, text, start }: Word, binding: Binding): Node[] {
  const isMember = binding.scope.is('class_definition');
  return (project.parsed(document)?.identifiersAt(text, [start]) ?? []).flatMap((identifier) => {
    if (identifier.is(UNREADABLE)) return identifier;
    const use = identifier.role === 'attribute' ? identifier.parent : isReference(identifier) && identifier;
    if (!use) return [];
    // An attribute of an object of unknown class may well be this member.
    const mayBeIt = originsOf(project, use).some((origin) =>
      origin.kind === 'binding'
        ? origin.binding === binding
        : origin.kind === 'unknown' && isMember && use !== identifier,
    );
    return mayBeIt ? use : [];
  });
}

/** Of the uses whose words pass `isAlike`, one stands for all, and the others are not parsed. */
export function sampleUsesOf(
  project: Project,
  binding: Binding,
  isAlike: (word: Word) => boolean,
): readonly Node[] {
  const { file, text } = binding.name;
  if (!binding.scope.is('module', 'class_definition')) return readersOf(binding);
  const isMember = binding.scope.is('class_definition');
  // Methods are reached through fixtures and arguments, with no import.
  const holders = (home: Document, name: string): Document[] => [
    home,
    ...(binding.kind === 'definition' && isMember
      ? project.graph.mentioning(name, home.path).filter((other) => other !== home)
      : project.graph.usersOf(home, name)),
  ];
  const homes = new Map([[text, file.document]]);
  const uses = new Set<Node>();
  let hasSample = false;
  reachable([text], (name) =>
    holders(homes.get(name) ?? file.document, name).flatMap((holder) => {
      const words = Word.all(holder, name).filter(
        (word) => isMember || holder === file.document || mayBeImported(word),
      );
      for (const word of words.filter((each) => !hasSample || !isAlike(each)))
        for (const use of usesAt(project, word, binding)) {
          uses.add(use);
          hasSample ||= isAlike(word);
        }
      const aliases = renamedOnImport(holder, name);
      for (const alias of aliases) homes.set(alias, homes.has(alias) ? file.document : holder);
      return aliases;
    }),
  );
  return [...uses];
}

/** Every expression in the project that may read a binding. */
export const usesOf = perProject(
  (project, binding: Binding) => sampleUsesOf(project, binding, () => false),
  [],
);

/** The reads of the variables that take the value of `node`; undefined if it is not simply assigned. */
export function readsThroughVariable(project: Project, node: Node): Node[] | undefined {
  const bindings = bindingsFedBy(node);
  return bindings.length > 0 ? bindings.flatMap((binding) => usesOf(project, binding)) : undefined;
}

/** The expressions that name a function or lambda. */
export function mentionsOf(project: Project, callable: Node): readonly Node[] {
  const name = callable.child('name');
  const binding = name && bindingOf(name);
  return binding ? usesOf(project, binding) : (readsThroughVariable(project, callable) ?? [callable]);
}

/** The expressions that hold a function's result; undefined if it is also passed around uncalled. */
export function resultsOf(project: Project, callable: Node): Node[] | undefined {
  const owner = nameOf(callable) === '__init__' ? ownerOf(callable) : undefined;
  if (owner) return mentionsOf(project, owner).flatMap((mention) => callOf(mention) ?? []);
  const mentions = mentionsOf(project, callable);
  if (hasDecorator(callable, 'property')) return mentions.filter((mention) => !isTarget(mention));
  const calls = mentions.flatMap((mention) => callOf(mention) ?? []);
  return calls.length === mentions.length ? calls : undefined;
}

/** The project's functions that a call may run; undefined if it may run anything else. */
export function functionsCalledBy(project: Project, call: Node): Node[] | undefined {
  const targets = nodesOf(project, calleeOf(call));
  return targets?.every((target) => target.is(...FUNCTIONS)) ? targets : undefined;
}

function explicitParameters(callable: Node): Node[] {
  const takesSelf =
    callable.is('function_definition') && ownerOf(callable) && !hasDecorator(callable, 'staticmethod');
  return parametersOf(callable).slice(takesSelf ? 1 : 0);
}

/** The reads of the parameter that receives an argument; undefined if the callee is not the project's. */
export function readsThroughParameter(
  project: Project,
  { call, argument, keyword }: Passing,
): Node[] | undefined {
  const index = positionalsOf(call).indexOf(argument);
  const parameters = functionsCalledBy(project, call)?.map((callable) => {
    const names = explicitParameters(callable);
    const name = keyword ? names.find(({ text }) => text === keyword) : names[index];
    return name && bindingOf(name);
  });
  if (!parameters || parameters.includes(undefined) || hasSplat(positionalsOf(call).slice(0, index + 1)))
    return undefined;
  return parameters.flatMap((parameter) => (parameter ? readersOf(parameter) : []));
}

/** What callers pass for a parameter; undefined if some of it cannot be seen. */
export function argumentsPassedTo(project: Project, parameter: Binding): Node[] | undefined {
  const isExplicit = explicitParameters(parameter.site).includes(parameter.name);
  return isExplicit ? argumentsAt(resultsOf(project, parameter.site), parameter) : undefined;
}

/** The same for some calls only. */
export function argumentsAt(
  calls: readonly Node[] | undefined,
  { site, name, value }: Binding,
): Node[] | undefined {
  const index = explicitParameters(site).indexOf(name);
  const passed = (index === -1 ? undefined : calls)?.map(
    (call) => argumentFor(call, index, name.text) ?? (hasSplat(argumentsOf(call)) ? undefined : value),
  );
  return passed?.length && !passed.includes(undefined) ? (passed as Node[]) : undefined;
}

/** Like `meaningsOf`, but a parameter stands for what its callers pass. */
export const valuesOf = perProject(
  (project, node: Node): readonly Meaning[] =>
    unique(
      meaningsOf(project, node).flatMap((meaning) => {
        const passed = meaning.kind === 'parameter' ? argumentsPassedTo(project, meaning.binding) : undefined;
        return passed?.flatMap((argument) => valuesOf(project, argument)) ?? meaning;
      }),
    ),
  [],
);

/** What `read` makes of each literal that an expression may be; undefined if it may be anything else. */
export function constantsOf<T>(
  project: Project,
  node: Node,
  read: (literal: Node) => T | undefined,
): T[] | undefined {
  const constants = valuesOf(project, node).map((value) =>
    value.kind === 'node' ? read(value.node) : undefined,
  );
  return constants.length > 0 && !constants.includes(undefined) ? (constants as T[]) : undefined;
}
