import { unique } from '../engine/collections.js';
import { floorOf, type Provenance } from '../engine/declarations.js';
import { describeRange } from '../engine/version.js';
import type { RunResult } from '../run/result.js';
import { displayPath } from './terminal.js';

const MAX_SOURCES = 3;

export function placeOf(cwd: string, { path, line }: { path: string; line?: number }): string {
  return `${displayPath(cwd, path) || '.'}${line === undefined ? '' : `:${line}`}`;
}

function sourceOf(cwd: string, { sources, reason }: Provenance): string {
  const places = unique(sources.map((source) => placeOf(cwd, source)));
  const proof = reason && [reason, places.pop()].filter(Boolean).join(' at ');
  return [...places.slice(0, MAX_SOURCES), places.length > MAX_SOURCES && '…', proof]
    .filter(Boolean)
    .join(', ');
}

/** Which pytest each project was taken to come from, and which one it needs now. */
export function journeyLines({ cwd, journeys }: Pick<RunResult, 'cwd' | 'journeys'>): string[] {
  return journeys.flatMap(({ home, from, target, needs, pinsToRaise }) => {
    const [range, project] = [
      describeRange(from.range),
      journeys.length > 1 ? `${placeOf(cwd, { path: home })}: ` : '',
    ];
    const start = range
      ? `pytest ${range} (${sourceOf(cwd, from)})`
      : 'any pytest (no pin or snapshot tells)';
    const pins = pinsToRaise.map(
      (pin) =>
        `${placeOf(cwd, pin)}${pin.subject === 'Python' ? ` (Python ${floorOf('Python', needs)})` : ''}`,
    );
    return [
      `${project}From ${start} to ${target ?? 'current pytest'}.`,
      ...(needs
        ? [
            `${project}The result needs pytest ${needs} or later.${pins.length > 0 ? ` Raise ${pins.join(', ')}.` : ''}`,
          ]
        : []),
    ];
  });
}

export function journeysJson({ cwd, journeys }: Pick<RunResult, 'cwd' | 'journeys'>): object[] {
  return journeys.map(({ home, from, needs = null, pinsToRaise }) => ({
    path: placeOf(cwd, { path: home }),
    from: describeRange(from.range) || null,
    fromSource: sourceOf(cwd, from) || null,
    needs,
    pinsToRaise: pinsToRaise.map(({ path, line }) => ({ path: displayPath(cwd, path), line })),
  }));
}
