import { Command, InvalidArgumentError, Option } from 'commander';
import { unknownName } from '../config/options.js';
import { DEFAULT_SNAPSHOT } from '../config/recorded.js';
import { InputError } from '../engine/errors.js';
import { MERGED_MARKS, SEVERITIES } from '../engine/types.js';
import { PACKAGE_VERSION } from '../report/package-version.js';
import { explainRule, listRules } from '../report/rules.js';
import { ruleCalled, RULES } from '../run/catalogue.js';
import { EXIT, type ExitCode } from './io.js';
import type { MarksFlags } from './marks.js';
import { FORMATS, migrateCommand, type MigrateFlags } from './migrate.js';
import type { UpgradeFlags } from './upgrade.js';
import type { VerifyFlags } from './verify.js';

/** A flag may be repeated, and each value may be a list. Commas inside a glob's braces stay. */
function list(value: string, previous: readonly string[] = []): string[] {
  return [
    ...previous,
    ...value
      .split(/,(?![^{]*\})/)
      .map((item) => item.trim())
      .filter(Boolean),
  ];
}

function positive(value: string): number {
  if (!/^[1-9]\d*$/.test(value)) throw new InvalidArgumentError('It must be a positive whole number.');
  return Number(value);
}

const DEFAULT_MAX_RUNS = 24;

const textOrJson = (): Option =>
  new Option('--format <format>', 'the form of the output').choices(['text', 'json']).default('text');

function rulesCommand(id: string | undefined): ExitCode {
  const rule = id === undefined ? undefined : ruleCalled(id);
  if (id !== undefined && !rule)
    throw new InputError(
      unknownName(
        'rule',
        id,
        RULES.map((each) => each.id),
      ),
    );
  process.stdout.write(rule ? explainRule(rule) : listRules());
  return EXIT.done;
}

/** The options that decide what is fixed, and how. */
function withMigrationOptions(command: Command): Command {
  return command
    .option('--unsafe-fixes', 'also apply fixes that may change behaviour')
    .option('--no-unsafe-fixes', "override the configuration's unsafe-fixes")
    .option('--select <rules>', 'run only these rules or groups (marks, removals), comma separated', list)
    .option('--extend-select <rules>', 'run these rules too', list)
    .option('--ignore <rules>', 'do not run these rules', list)
    .option('--exclude <glob>', 'leave matching files and folders alone', list)
    .addOption(
      new Option('--merged-marks <mode>', 'how to read marks that may be stacked (default: auto)').choices(
        MERGED_MARKS,
      ),
    )
    .option('--from-version <version>', 'the pytest that the suite runs on today (default: from the project)')
    .option('--target-version <version>', 'the pytest that the result must run on (default: the newest)')
    .addOption(
      new Option(
        '--min-severity <level>',
        'leave out less grave findings and their fixes (default: info)',
      ).choices(Object.values(SEVERITIES)),
    )
    .option('--line-length <columns>', "wrap at this width, not at the project's", positive);
}

/** Subcommands load their code when they run, so that a plain migration starts quickly. */
export function createProgram(finish: (code: ExitCode) => void): Command {
  const program = withMigrationOptions(new Command('mark-migrate'))
    .description(
      'Migrates legacy pytest marks and other removed pytest features, in Python, TypeScript and JavaScript.',
    )
    .exitOverride()
    .enablePositionalOptions()
    .helpCommand(false)
    .argument('[paths...]', 'files and folders to rewrite in place, or - for standard input')
    .option('--dry-run', 'print the report and write nothing')
    .addOption(new Option('--format <format>', 'the form of the report').choices(FORMATS).default('diff'))
    .option('--stdin-filename <path>', 'the path that standard input stands for')
    .option('-j, --jobs <count>', 'threads to use (default: by the number of files)', positive)
    .option('--exit-zero', 'exit 0 even if there are changes or findings')
    .option('--no-color', 'never use colour')
    .option('-q, --quiet', 'print no notes, progress or summary')
    .version(PACKAGE_VERSION)
    .action(async (paths: string[], flags: MigrateFlags) => {
      if (paths.length === 0 && flags.stdinFilename === undefined) program.help({ error: true });
      finish(await migrateCommand(paths, flags));
    });

  program
    .command('rules')
    .description('list the rules, or explain one')
    .argument('[id]')
    .option('--no-color', 'accepted for symmetry; the output has no colour')
    .action((id: string | undefined) => finish(rulesCommand(id)));

  program
    .command('marks')
    .description('show which tests carry which marks, without running them')
    .argument('<paths...>')
    .option('-m <expression>', 'list the tests that this mark expression selects')
    .addOption(textOrJson())
    .addOption(
      new Option('--register', "add unregistered marks to pytest's configuration").conflicts(['m', 'format']),
    )
    .option('--dry-run', 'with --register: print the change and write nothing')
    .option('--exclude <glob>', 'leave out matching files and folders', list)
    .option('--no-color', 'never use colour')
    .action(async (paths: string[], flags: MarksFlags) =>
      finish(await (await import('./marks.js')).marksCommand(paths, flags)),
    );

  withMigrationOptions(program.command('upgrade'))
    .description('run the suite on its old pytest, migrate it, and prove it on the new one')
    .usage('[paths...] [options] -- <command...>')
    .argument(
      '[words...]',
      'the files and folders to rewrite (default: .), and after -- the command that runs pytest',
    )
    .option('--old-python <path>', 'the Python for the old pytest, if it needs an older one')
    .option(
      '--max-runs <count>',
      'how often the suite may run in the search among the fixes',
      positive,
      DEFAULT_MAX_RUNS,
    )
    .option('--report <file>', 'write the result as Markdown')
    .option('--dry-run', 'print the patch, and put every file back at the end')
    .addOption(textOrJson())
    .option('--verbose', 'list every difference')
    .option('--no-color', 'never use colour')
    .option('-q, --quiet', 'print no notes or progress')
    .action(async (words: string[], flags: UpgradeFlags) => {
      // Commander drops the `--`, so its place is counted from the end.
      const separator = process.argv.indexOf('--');
      const split = separator === -1 ? words.length : words.length - (process.argv.length - separator - 1);
      finish(
        await (await import('./upgrade.js')).upgradeCommand(words.slice(0, split), words.slice(split), flags),
      );
    });

  const suiteCommand = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .usage('[options] -- <command...>')
      .argument('<command...>', 'the command that runs pytest; no shell is involved')
      .option('--file <path>', 'the snapshot file', DEFAULT_SNAPSHOT)
      .option('--no-color', 'accepted for symmetry; the output has no colour')
      .passThroughOptions();
  suiteCommand('snapshot', "run pytest and record each test's id, values, marks and outcome").action(
    async (command: string[], flags: VerifyFlags) =>
      finish(await (await import('./verify.js')).snapshot(command, flags)),
  );
  suiteCommand('verify', 'run pytest and compare the tests with the snapshot')
    .addOption(textOrJson())
    .option('--verbose', 'list every difference')
    .action(async (command: string[], flags: VerifyFlags) =>
      finish(await (await import('./verify.js')).verify(command, flags)),
    );

  program
    .command('lsp')
    .description('run the language server')
    .option('--stdio', 'talk over standard input and output, which is the only transport')
    .option('--clientProcessId <pid>', 'exit when this process does')
    .action(async () => (await import('../lsp/server.js')).serve(process.stdin, process.stdout));
  return program;
}
