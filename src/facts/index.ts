import { supports } from '../engine/version.js';
import data from './pytest.json' with { type: 'json' };

export interface Life {
  /** The first series that lacks it. If it went more than once, this is the last time. */
  readonly gone: string;
  /** The series in which it returned. */
  readonly back?: string;
  /** The name of the same object in the newest release. */
  readonly now?: string;
}

type Lives = Readonly<Record<string, Life>>;

interface Facts {
  /** The last release of each series, oldest first. */
  readonly releases: readonly string[];
  readonly modules: Lives;
  readonly names: Lives;
  readonly attributes: Readonly<Record<string, Lives>>;
  readonly hooks: Lives;
  readonly hookArguments: Readonly<Record<string, Lives>>;
  readonly keywords: Readonly<Record<string, Lives>>;
  readonly options: Lives;
  readonly iniKeys: Lives;
}

/** What some pytest had and a later one lacks. `npm run facts` writes it from the releases themselves. */
export const FACTS: Facts = data;

export const CURRENT_PYTEST = FACTS.releases.at(-1) ?? '';

/** The entry for `name`, unless the target (undefined for the newest pytest) has it again. */
export function lostIn(lives: Lives | undefined, name: string, target: string | undefined): Life | undefined {
  const life = lives && Object.hasOwn(lives, name) ? lives[name] : undefined;
  return life?.back && supports(target, life.back) ? undefined : life;
}

/** What to write for a removed option or ini key. */
export const OPTION_ADVICE: ReadonlyMap<string, string> = new Map(
  Object.entries({
    '--result-log': 'Install pytest-reportlog and pass --report-log.',
    '--resultlog': 'Install pytest-reportlog and pass --report-log.',
    '--no-print-logs': 'Pass --show-capture=no, stdout or stderr.',
    log_print: 'Pass --show-capture=no, stdout or stderr.',
  }),
);
