import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, toolIn } from '../scripts/virtualenv.js';
import { filesIn, legacyCorpus, pythonCorpus, TOOLS, typescriptCorpus } from './corpus.js';
import { keystrokeLatency } from './editor.js';
import { legacyHooks, legacyModule, legacyScript } from './generate.js';
import { MARK_MIGRATE, measure, type Measurement } from './measure.js';
import { SUITES } from './suites/prepare.js';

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
  for (const [index, { seconds, spread, megabytes }] of measurements.entries()) {
    const ratio = index > 0 ? `  ratio ${((measurements[0]?.seconds ?? NaN) / seconds).toFixed(2)}` : '';
    console.log(
      `  ${names[index]?.padEnd(36)}${seconds.toFixed(2).padStart(7)}  s ${`(${spread.map((each) => each.toFixed(2)).join(' to ')})`.padEnd(18)}${megabytes.toFixed(0).padStart(6)} MB${ratio}`,
    );
  }
}

const astGrep = (): string[] => [
  toolIn(TOOLS, 'ast-grep'),
  'scan',
  '--rule',
  join(ROOT, 'bench', 'ast-grep-rules.yml'),
  '.',
];

function beside(title: string, corpus: string): void {
  heading(title, corpus, '.py');
  const commands = [
    [...DRY_RUN, '.'],
    [toolIn(TOOLS, 'ruff'), 'check', '--isolated', '--no-cache', '--select', 'PT', '.'],
    astGrep(),
  ];
  print(
    ['mark-migrate', 'ruff check --select PT', 'ast-grep scan, two rules'],
    measure(commands, corpus, RUNS),
  );
}

const python = (): void => beside('Current Python', pythonCorpus());
const legacy = (): void => beside('Legacy Python', legacyCorpus());

/** Each release in a repository of its own, against all of them in one. */
function sideBySide(): void {
  const corpus = legacyCorpus();
  const singles = SUITES.map(({ name }) => {
    const folder = join(scratch, 'single', name);
    cpSync(join(corpus, name), folder, { recursive: true, verbatimSymlinks: true });
    mkdirSync(join(folder, '.git'), { recursive: true });
    return [...DRY_RUN, folder];
  });
  const [together, ...apart] = measure([[...DRY_RUN, corpus], ...singles], scratch, 1);
  const seconds = apart.reduce((sum, each) => sum + each.seconds, 0);
  const megabytes = Math.max(...apart.map((each) => each.megabytes));
  console.log('\nThe legacy projects');
  print(
    ['side by side', 'one by one'],
    together ? [together, { seconds, spread: [seconds, seconds], megabytes }] : [],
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

/** A thousand test files that all carry the mark which the `conftest.py` asks for. */
function largeProject(): string {
  const folder = join(scratch, 'large');
  if (!existsSync(folder)) suite('large', 1000, legacyModule(10, 6));
  writeFileSync(join(folder, 'conftest.py'), legacyHooks);
  return folder;
}

function startUp(): void {
  console.log('\nOne small Python file');
  const lone = [...DRY_RUN, join(suite('one', 1, legacyModule(1, 4)), 'test_0.py')];
  print(['mark-migrate', 'node -e 0'], measure([lone, [process.execPath, '-e', '0']], scratch, 21));
  for (const name of ['test_0.py', 'conftest.py']) {
    console.log(`\n${name} of a 1,000-file legacy project`);
    print(
      ['in the project', 'one small file alone'],
      measure([[...DRY_RUN, join(largeProject(), name)], lone], scratch, RUNS),
    );
  }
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
    ['in a 1,000-file legacy project', join(largeProject(), 'test_0.py'), legacyModule(10, 6)],
    ['its conftest.py', join(largeProject(), 'conftest.py'), legacyHooks],
    ['generated TypeScript', join(scratch, 'edit', 'edit.test.ts'), legacyScript(0) + scriptBody.repeat(36)],
  ] as const;
  for (const [title, path, text] of buffers) {
    const { first, keystroke } = await keystrokeLatency(path, text);
    const name = `${title}, ${text.split('\n').length} lines`.padEnd(46);
    console.log(`  ${name}${keystroke.toFixed(0).padStart(4)} ms, first answer ${first.toFixed(0)} ms`);
  }
}

const PARTS = { python, legacy, sideBySide, typescript, scaling, startUp, editor };
const asked = process.argv.slice(2);
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
try {
  pythonCorpus();
  for (const [name, part] of Object.entries(PARTS))
    if (asked.length === 0 || asked.includes(name)) await part();
} finally {
  rmSync(scratch, { recursive: true });
}
