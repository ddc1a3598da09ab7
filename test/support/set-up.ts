import { execFileSync } from 'node:child_process';
import type { TestProject } from 'vitest/node';
import { ensureVirtualenv } from '../../scripts/virtualenv.js';
import { CURRENT, MIDDLE, OLD, REQUIRES_TOOLS } from './pytests.js';

const NEEDS = {
  hasPytest: ['with real pytest', () => [OLD, MIDDLE, CURRENT].forEach(ensureVirtualenv)],
  hasNeovim: ['with Neovim', () => execFileSync('nvim', ['--version'])],
  hasRegistry: [
    'that install the package',
    () =>
      execFileSync('npm', ['view', 'commander@14.0.0', 'version', '--fetch-retries=0'], {
        stdio: 'ignore',
        timeout: 30_000,
      }),
  ],
} as const;

export default function setUp(project: TestProject) {
  const warnings: string[] = [];
  for (const [key, [tests, prepare]] of Object.entries(NEEDS)) {
    let isMet = true;
    try {
      prepare();
    } catch (error) {
      if (REQUIRES_TOOLS) throw error;
      isMet = false;
      warnings.push(`\n!!! SKIPPING THE TESTS ${tests.toUpperCase()}: ${(error as Error).message}\n`);
    }
    project.provide(key as keyof typeof NEEDS, isMet);
  }
  const warn = () => warnings.forEach((warning) => console.error(warning));
  warn();
  return warn;
}
