import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, toolIn } from '../scripts/virtualenv.js';
import { TOOLS } from './corpus.js';

export const MARK_MIGRATE = [process.execPath, join(ROOT, 'bin', 'mark-migrate.js')];

export interface Measurement {
  readonly seconds: number;
  /** The shortest and the longest run. */
  readonly spread: readonly [number, number];
  readonly megabytes: number;
}

// Node cannot read a child's peak memory, and Python can. Every tool exits 1 when it has findings.
const WRAPPER = `import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(os.waitstatus_to_exitcode(status) not in (0, 1))`;

function measureOnce(command: readonly string[], cwd: string): Measurement {
  const { stdout, status } = spawnSync(toolIn(TOOLS, 'python'), ['-c', WRAPPER, ...command], {
    cwd,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`failed: ${command.slice(0, 4).join(' ')}`);
  const [seconds = NaN, megabytes = NaN] = stdout.split(' ').map(Number);
  return { seconds, spread: [seconds, seconds], megabytes };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** The median time and the highest memory of each command. The commands take turns, so that drift hits all alike. */
export function measure(commands: readonly (readonly string[])[], cwd: string, runs: number): Measurement[] {
  const rounds = Array.from({ length: runs }, () => commands.map((command) => measureOnce(command, cwd)));
  return commands.map((_, index) => {
    const own = rounds.flatMap((round) => round[index] ?? []);
    const times = own.map(({ seconds }) => seconds);
    return {
      seconds: median(times),
      spread: [Math.min(...times), Math.max(...times)],
      megabytes: Math.max(...own.map(({ megabytes }) => megabytes)),
    };
  });
}
