import { resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';

export interface Frame {
  readonly path: string;
  readonly line: number;
}

/** An exception. Snapshots do not store these, since a message may hold anything. */
export interface Failure {
  readonly type: string;
  readonly message: string;
  /** Outermost first. */
  readonly frames: readonly Frame[];
}

// Python's own traceback, and pytest's short one.
const FRAME = /^(?:E?\s+File "(.+)", line (\d+)|(\S.*\.py):(\d+): in )/gm;
const EXCEPTION =
  /^(?:E\s+)?(?:[\w.]+\.)?(\w*(?:Error|Exception|Warning|Failed|Exit)|Failed|ERROR|error)\b:?[ \t]*(.*(?:\n(?!\S*:|E\s|\s*$|The above|During).*){0,3})/gm;

/** Why pytest stopped before the recorder could start, from what it printed. */
export function failureIn(output: string, cwd: string): Failure | undefined {
  const text = stripVTControlCharacters(output)
    .replaceAll('\r', '')
    .replace(/^INTERNALERROR> ?/gm, '');
  const all = [...text.matchAll(EXCEPTION)].filter(
    ([, , message = '']) => !/^(?:while loading conftest|usage:)/.test(message),
  );
  const last = all.findLast(([, type = '']) => !/Warning$|^ConftestImportFailure$/.test(type)) ?? all.at(-1);
  const usage = /^\S+: error: (.*)/m.exec(text)?.[1];
  if (usage) return { type: 'UsageError', message: usage, frames: [] };
  if (!last) return undefined;
  const frames = Array.from(text.matchAll(FRAME), ([, long, longLine, short, shortLine]) => ({
    path: resolve(cwd, long ?? short ?? ''),
    line: Number(longLine ?? shortLine),
  }));
  const [, type = '', message = ''] = last;
  return {
    type: /^error$/i.test(type) ? 'UsageError' : type,
    message: message.replace(/\s*\n\s*/g, ' '),
    frames,
  };
}
