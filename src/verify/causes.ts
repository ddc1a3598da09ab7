import { basename, delimiter, dirname, resolve } from 'node:path';
import { readText } from '../config/read.js';
import { groupBy, unique } from '../engine/collections.js';
import { isInside } from '../files/walk.js';
import type { Difference } from './compare.js';
import {
  type Distribution,
  distributionOf,
  distributionsIn,
  pluginsOf,
  topLevelOf,
} from './distributions.js';
import type { Failure, Frame } from './failure.js';
import { plainId } from './normalise.js';
import type { Recording } from './record.js';
import { type Remedy, remedyFor } from './remedies.js';

/** Differences that have one reason. */
export interface Cause {
  /** Undefined where nothing raised, as when an id changed. */
  readonly exception: { readonly type: string; readonly message: string } | undefined;
  /** What could not be loaded or collected. */
  readonly stage: string | undefined;
  /** The innermost line of the user's code. */
  readonly place: (Frame & { readonly source: string }) | undefined;
  /** The installed plugin in which it failed. */
  readonly plugin: Distribution | undefined;
  readonly remedy: Remedy | undefined;
  readonly differences: readonly Difference[];
}

/** What the migration leaves in these files: each finding with the lines that it covers. */
export type FindingsIn = (
  paths: readonly string[],
) => Promise<readonly (Remedy & Frame & { readonly lastLine: number })[]>;

const isInstalled = (path: string): boolean =>
  /[\\/](?:site|dist)-packages[\\/]/.test(path) ||
  distributionOf(path)?.metadata.endsWith('.dist-info') === true;

function placeOf({ frames, message }: Failure, rootdir: string): Cause['place'] {
  // A message about a hook or a fixture names its place itself.
  const named = Array.from(
    message.matchAll(/(\S+\.py)(?::|', line |, line )(\d+)/g),
    ([, path = '', line]) => ({ path: resolve(rootdir, path), line: Number(line) }),
  );
  const isOwn = ({ path }: Frame): boolean =>
    [rootdir, process.cwd()].some((root) => isInside(root, path)) &&
    !isInstalled(path) &&
    readText(path) !== undefined;
  const frame = frames.findLast(isOwn) ?? named.find(isOwn);
  return frame && { ...frame, source: readText(frame.path)?.split('\n')[frame.line - 1]?.trim() ?? '' };
}

/** A plugin is to blame if nothing but pytest stands between it and the exception, or if the message names it. */
export function pluginOf({ frames, message }: Failure): Distribution | undefined {
  const owners = frames.map(({ path }) => distributionOf(path));
  const isMachinery = (index: number): boolean =>
    ['pytest', 'pluggy', 'py'].includes(owners[index]?.name ?? '') ||
    /importlib|<frozen/.test(frames[index]?.path ?? '');
  const innermost = owners[owners.findLastIndex((_, index) => !isMachinery(index))];
  const [, name, path] =
    /Plugin '([^']+)' for hook|in plugin <module '[^']*' from '([^']+)'/.exec(message) ?? [];
  const folders = unique([
    ...owners.flatMap((owner) => (owner ? dirname(owner.metadata) : [])),
    ...(process.env.PYTHONPATH?.split(delimiter) ?? []),
  ]);
  const named = path
    ? distributionOf(path)
    : name
      ? folders.flatMap(distributionsIn).find((each) => pluginsOf(each).includes(name))
      : undefined;
  return [named, innermost].find(
    (each) =>
      each &&
      each.name !== 'pytest' &&
      pluginsOf(each).length > 0 &&
      each.metadata.endsWith('.dist-info') &&
      topLevelOf(each).length > 0,
  );
}

function causeOfFailure(failure: Failure, rootdir: string, stage?: string): Omit<Cause, 'differences'> {
  const message =
    failure.message
      .trim()
      .split(/\n\s*\n/)[0]
      ?.replace(/\s+/g, ' ') ?? '';
  const plugin = pluginOf(failure);
  return {
    exception: { type: failure.type, message },
    stage,
    place: placeOf(failure, rootdir),
    plugin,
    remedy: plugin ? undefined : remedyFor(failure),
  };
}

const SILENT_RULES = [
  'nose-setup',
  'marked-value',
  'function-mark-attribute',
  'keywords-mark',
  'funcarg-factory',
  'trailing-comma-name',

  'fixture-decorator',
];

/** `@parameterized` makes a yield test. */
const SAME_SYMPTOM = new Map([['yield-test', 'abandoned-library']]);

const NO_CAUSE = {
  exception: undefined,
  stage: undefined,
  place: undefined,
  plugin: undefined,
  remedy: undefined,
};

/** Groups the differences by exception and place, the largest group first. */
export async function explain(
  differences: readonly Difference[],
  recording: Recording,
  findingsIn: FindingsIn,
): Promise<Cause[]> {
  const { rootdir, crash, collectionErrors, failures } = recording;
  const broken = [...collectionErrors].map(([id, failure]) => ({
    id,
    cause: causeOfFailure(failure, rootdir, `collecting ${id || 'the suite'}`),
  }));
  const crashed = crash?.failure && causeOfFailure(crash.failure, rootdir, crash.summary);
  const isBelow = (id: string, collector: string): boolean =>
    ['', '.'].includes(collector) ||
    [`${collector}::`, `${collector}/`].some((start) => id.startsWith(start)) ||
    id === collector;
  const causeFor = ({ kind, id, currentId = '', now }: Difference): Omit<Cause, 'differences'> => {
    if (kind === 'lost')
      return broken.find((each) => isBelow(id, plainId(each.id)))?.cause ?? crashed ?? NO_CAUSE;
    const failure = kind === 'changed outcome' || kind === 'gained' ? failures.get(currentId) : undefined;
    return failure ? causeOfFailure(failure, rootdir) : (now === 'not run' && crashed) || NO_CAUSE;
  };
  const entries = [
    ...[crashed ?? [], broken.map(({ cause }) => cause)]
      .flat()
      .map((cause) => ({ cause, differences: [] as Difference[] })),
    ...differences.map((difference) => ({ cause: causeFor(difference), differences: [difference] })),
  ];
  const keyOf = ({
    cause: { exception, place, plugin },
    differences: [first],
  }: (typeof entries)[number]): string =>
    exception
      ? JSON.stringify([
          exception.type,
          plugin?.name ??
            (place ? [place.path, place.line] : exception.message.replace(/\S+\.py\S*|\btest\w*/g, '')),
        ])
      : (first?.kind ?? '');
  const causes = [...groupBy(entries, keyOf).values()].flatMap((own) =>
    own.slice(0, 1).map(({ cause }) => ({ ...cause, differences: own.flatMap((each) => each.differences) })),
  );
  const fileOf = ({ place, differences: [first] }: Cause): string =>
    place?.path ?? resolve(rootdir, first?.id.split('::')[0] ?? '');
  const findings = await findingsIn(
    unique(causes.filter(({ plugin }) => !plugin).map(fileOf)).filter(
      (path) => path.endsWith('.py') && readText(path) !== undefined,
    ),
  );
  return causes
    .map((cause) => {
      const own = findings.filter(({ path }) => path === fileOf(cause));
      const here = own.find(
        ({ line, lastLine }) => cause.place && line <= cause.place.line && cause.place.line <= lastLine,
      );
      // What breaks in silence, as a set-up that is no longer called, shows somewhere else in its file.
      const near = own.find(({ rule }) =>
        (cause.remedy ? [cause.remedy.rule, SAME_SYMPTOM.get(cause.remedy.rule)] : SILENT_RULES).includes(
          rule,
        ),
      );
      const remedy =
        here ??
        (near && {
          rule: near.rule,
          advice: `${cause.remedy ? 'See' : 'It may come from'} line ${near.line}${cause.place ? '' : ` of ${basename(near.path)}`}. ${near.advice}`,
        });
      return { ...cause, remedy: remedy ? { rule: remedy.rule, advice: remedy.advice } : cause.remedy };
    })
    .sort(
      (a, b) =>
        Number(b.stage !== undefined) - Number(a.stage !== undefined) ||
        b.differences.length - a.differences.length,
    );
}
