import { importsOf } from '../names/imports.js';
import { meaningsOf } from '../names/resolve.js';
import { valuesOf } from '../names/uses.js';
import type { Project } from '../project/project.js';
import { argumentsOf, bare, calleeOf, callOf, stringOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';

/** The marks that a line may register. A formatted line starts with its own text, or with its first value. */
function namesIn(project: Project, line: Node): string[] {
  return valuesOf(project, line).flatMap((value) => {
    if (value.kind !== 'node') return [];
    const { node } = value;
    const template = node.is('call')
      ? calleeOf(node).child('object')
      : node.is('binary_operator')
        ? node.child('left')
        : node;
    const name = /^[a-z]{0,2}['"]+\s*(\w+)/i.exec(template ? bare(template).text : '')?.[1];
    if (name) return name;
    const operand = node.is('call')
      ? argumentsOf(node)[0]
      : template?.is('string')
        ? node.child('right')
        : template;
    const first = node.is('string')
      ? node.children.find((each) => each.is('interpolation'))?.children[0]
      : operand?.is('tuple')
        ? operand.children[0]
        : operand;
    return first && first !== line
      ? meaningsOf(project, first).flatMap((each) =>
          each.kind === 'node' ? (stringOf(each.node) ?? []) : [],
        )
      : [];
  });
}

/** Stands for names that only a run could tell. */
export const COMPUTED_MARK = '?';

/** The marks that the project around `path` registers with `addinivalue_line`. */
export function marksRegisteredInCode(project: Project, path: string): ReadonlySet<string> {
  return project.graph.once('registered marks', path, () => {
    const calls = project
      .files(project.graph.where('registers marks', path, (each) => importsOf(each).mayRegisterMarks))
      .flatMap((file) => file.identifiers('addinivalue_line'))
      .flatMap((name) => callOf(name.parent) ?? []);
    return new Set(
      calls
        .map(argumentsOf)
        .flatMap(([option, line]) =>
          line && stringOf(option) === 'markers'
            ? ([namesIn(project, line)].find(({ length }) => length > 0) ?? COMPUTED_MARK)
            : [],
        ),
    );
  });
}
