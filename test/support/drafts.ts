import fc from 'fast-check';
import type { Files } from './project.js';

export type Lines = string[];
type Nested = string | false | undefined | Nested[];

/** Flattens, and drops the parts that were not chosen. */
export const lines = (...parts: Nested[]): Lines =>
  parts.flatMap((part) => (Array.isArray(part) ? lines(...part) : typeof part === 'string' ? part : []));

export function block(head: string, ...body: Nested[]): Lines {
  const inner = lines(body);
  return [`${head}:`, ...(inner.length > 0 ? inner : ['pass']).map((line) => line && `    ${line}`)];
}

export const def = (name: string, parameters: Nested, ...body: Nested[]) =>
  block(`def ${name}(${lines(parameters).join(', ')})`, body);

export function classOf(name: string, bases: Nested, ...members: Lines[]) {
  const spaced = members.filter((member) => member.length > 0).flatMap((member) => ['', ...member]);
  return block(`class ${name}(${lines(bases).join(', ') || 'object'})`, spaced.slice(1));
}

export const log = (label: string, ...values: Nested[]) => `log(${lines(`"${label}"`, values).join(', ')})`;

const IMPORTS = [
  [/\bfunctools\./, 'import functools'],
  [/\bitertools\./, 'import itertools'],
  [/\bos\./, 'import os'],
  [/\bunittest\./, 'import unittest'],
  // A file that imports it in a function gets no import at the top.
  [/^(?![^]*import warnings)[^]*\bwarnings\./, 'import warnings'],
  [/\bmock\./, 'from unittest import mock'],
  [/\bpytest\./, 'import pytest'],
  [/\blog\(/, 'from calls import log'],
] as const;

/** One Python file in the making. */
export class Source {
  readonly imports = new Set<string>();
  private readonly blocks = new Set<string>();

  constructor(readonly name: string) {}

  /** Adds top-level statements, each once. */
  add(...blocks: (Nested | Lines)[]) {
    for (const each of blocks) if (lines(each).length > 0) this.blocks.add(lines(each).join('\n'));
  }

  get files(): Files {
    const body = [...this.blocks].join('\n\n\n');
    const imports = IMPORTS.filter(([use]) => use.test(body)).map(([, statement]) => statement);
    const head = [...imports, ...this.imports].join('\n');
    return body ? { [`${this.name}.py`]: `${head}\n\n\n${body}\n`.trimStart() } : {};
  }
}

/** A test module and its helper module in the making, with the seeded choices that shape them. */
export class Draft {
  readonly test: Source;
  readonly helper: Source;

  constructor(
    index: number,
    private readonly draw: fc.GeneratorValue,
    /** The pytest versions whose runs the module will be held to. */
    readonly versions: readonly string[],
  ) {
    this.test = new Source(`test_m${index}`);
    this.helper = new Source(`helpers_m${index}`);
  }

  chance(percent: number) {
    return this.draw(fc.nat, 99) < percent;
  }

  pick<T>(...choices: T[]) {
    return choices[this.draw(fc.nat, choices.length - 1)];
  }

  /** Runs one of the choices. */
  oneOf<T>(...choices: (() => T)[]) {
    return this.pick(...choices)();
  }

  /** Makes a name of the helper module known in the test module, and gives its spelling there. */
  imported(name: string) {
    const from = this.helper.name;
    const [statement, spelling] = this.pick(
      [`from ${from} import ${name}`, name],
      [`from ${from} import ${name}`, name],
      [`from ${from} import *`, name],
      [`import ${from}`, `${from}.${name}`],
    );
    this.test.imports.add(statement);
    return spelling;
  }

  /** Defines a name in either module, and gives its spelling in the test module. */
  define(name: string, definition: (home: Source) => Lines) {
    const home = this.chance(30) ? this.helper : this.test;
    home.add(definition(home));
    return home === this.helper ? this.imported(name) : name;
  }
}
