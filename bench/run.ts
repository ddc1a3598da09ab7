import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, toolIn } from '../scripts/virtualenv.js';
import { filesIn, pythonCorpus, TOOLS, typescriptCorpus } from './corpus.js';
import { keystrokeLatency } from './editor.js';
import { legacyModule, legacyScript } from './generate.js';
import { MARK_MIGRATE, measure, type Measurement } from './measure.js';

const RUNS = 5;
const DRY_RUN = [...MARK_MIGRATE, '--dry-run'];
const scratch = mkdtempSync(join(tmpdir(), 'mark-migrate-bench-'));

function heading(title: string, corpus: string, ending: string): void {
  const files = filesIn(corpus, ending);
  const bytes = files.reduce((sum, file) => sum + statSync(join(corpus, file)).size, 0);
  console.log(`\n${title}: ${files.length} files, ${(bytes / 1e6).toFixed(0)} MB`);
}

/** The first measurement is ours; each ratio is our time over that tool's. */
function print(names: readonly string[], measurements: readonly Measurement[]): void {
  for (const [index, { seconds, megabytes }] of measurements.entries()) {
    const ratio = index > 0 ? `  ratio ${((measurements[0]?.seconds ?? NaN) / seconds).toFixed(2)}` : '';
    console.log(
      `  ${names[index]?.padEnd(36)}${seconds.toFixed(2).padStart(7)} s${megabytes.toFixed(0).padStart(6)} MB${ratio}`,
    );
  }
}

function python(): void {
  const corpus = pythonCorpus();
  heading('Python', corpus, '.py');
  const commands = [
    [...DRY_RUN, '.'],
    [toolIn(TOOLS, 'ruff'), 'check', '--no-cache', '--select', 'PT', '.'],
    [toolIn(TOOLS, 'ast-grep'), 'scan', '--rule', join(ROOT, 'bench', 'ast-grep-rules.yml'), '.'],
  ];
  const measurements = measure(commands, corpus, RUNS);
  const copy = join(scratch, 'pyupgrade');
  cpSync(corpus, copy, { recursive: true });
  const pyupgrade = measure([[toolIn(TOOLS, 'pyupgrade'), ...filesIn(copy, '.py')]], copy, 1);
  print(
    ['mark-migrate', 'ruff check --select PT', 'ast-grep scan, two rules', 'pyupgrade (one run)'],
    [...measurements, ...pyupgrade],
  );
}

function typescript(): void {
  const corpus = typescriptCorpus();
  heading('TypeScript', corpus, '.ts');
  const runner = join(ROOT, 'node_modules', 'jscodeshift', 'bin', 'jscodeshift.js');
  const flags = ['--dry', '--parser=ts', '--extensions=ts', `--cpus=${availableParallelism()}`];
  const jscodeshift = [
    process.execPath,
    runner,
    '-t',
    join(ROOT, 'bench', 'rename-transform.cjs'),
    ...flags,
    '.',
  ];
  print(
    ['mark-migrate', 'jscodeshift, rename only'],
    measure([[...DRY_RUN, '.'], jscodeshift], corpus, RUNS),
  );
}

function suite(name: string, files: number, text: string): string {
  const folder = join(scratch, name);
  mkdirSync(join(folder, '.git'), { recursive: true });
  for (let index = 0; index < files; index++) writeFileSync(join(folder, `test_${index}.py`), text);
  return folder;
}

function scaling(): void {
  const pairs = {
    'files, 3,000 to 300': [suite('many', 3000, legacyModule(2, 6)), suite('few', 300, legacyModule(2, 6))],
    'rows, 20,000 to 2,000': [
      suite('long', 1, legacyModule(1, 20_000)),
      suite('short', 1, legacyModule(1, 2000)),
    ],
  };
  for (const [title, folders] of Object.entries(pairs)) {
    console.log(`\nTen times the ${title}, all legacy`);
    print(
      ['large', 'small'],
      measure(
        folders.map((folder) => [...DRY_RUN, folder]),
        scratch,
        3,
      ),
    );
  }
}

function startUp(): void {
  console.log('\nOne small Python file');
  const folder = suite('one', 1, legacyModule(1, 4));
  print(
    ['mark-migrate', 'node -e 0'],
    measure(
      [
        [...DRY_RUN, 'test_0.py'],
        [process.execPath, '-e', '0'],
      ],
      folder,
      21,
    ),
  );
}

async function editor(): Promise<void> {
  console.log('\nKeystroke to diagnostics, median');
  const real = join(pythonCorpus(), 'pandas', 'tests', 'frame', 'test_arithmetic.py');
  const scriptBody = legacyScript(0).split('\n').slice(2).join('\n');
  const buffers = [
    ['generated Python', join(suite('edit', 0, ''), 'test_edit.py'), legacyModule(100, 6)],
    [
      'pandas test inside the corpus',
      real,
      `import pytest\n\n\n${readFileSync(real, 'utf8')}\n${legacyModule(1, 4)}`,
    ],
    ['generated TypeScript', join(scratch, 'edit', 'edit.test.ts'), legacyScript(0) + scriptBody.repeat(36)],
  ] as const;
  for (const [title, path, text] of buffers) {
    console.log(
      `  ${`${title}, ${text.split('\n').length} lines`.padEnd(46)}${(await keystrokeLatency(path, text)).toFixed(0).padStart(4)} ms`,
    );
  }
}

const PARTS = { python, typescript, scaling, startUp, editor };
const asked = process.argv.slice(2);
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
try {
  pythonCorpus();
  for (const [name, part] of Object.entries(PARTS))
    if (asked.length === 0 || asked.includes(name)) await part();
} finally {
  rmSync(scratch, { recursive: true });
}
