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

/** Subcommands load their code when they run, so that a plain migration starts quickly. */
export function createProgram(finish: (code: ExitCode) => void): Command {
  const program = new Command('mark-migrate')
    .description(
      'Migrates legacy pytest marks and other removed pytest features, in Python, TypeScript and JavaScript.',
    )
    .exitOverride()
    .enablePositionalOptions()
    .helpCommand(false)
    .argument('[paths...]', 'files and folders to rewrite in place, or - for standard input')
    .option('--dry-run', 'print the report and write nothing')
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
    .option('--line-length <columns>', "wrap at this width, not at the project's", positive)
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
    .addOption(
      new Option('--format <format>', 'the form of the output').choices(['text', 'json']).default('text'),
    )
    .addOption(
      new Option('--register', "add unregistered marks to pytest's configuration").conflicts(['m', 'format']),
    )
    .option('--dry-run', 'with --register: print the change and write nothing')
    .option('--exclude <glob>', 'leave out matching files and folders', list)
    .option('--no-color', 'never use colour')
    .action(async (paths: string[], flags: MarksFlags) =>
      finish(await (await import('./marks.js')).marksCommand(paths, flags)),
    );

  const suiteCommands = {
    snapshot: "run pytest and record each test's id, values, marks and outcome",
    verify: 'run pytest and compare the tests with the snapshot',
  };
  for (const name of ['snapshot', 'verify'] as const) {
    program
      .command(name)
      .description(suiteCommands[name])
      .usage('[--file <path>] -- <command...>')
      .argument('<command...>', 'the command that runs pytest; no shell is involved')
      .option('--file <path>', 'the snapshot file', DEFAULT_SNAPSHOT)
      .option('--no-color', 'accepted for symmetry; the output has no colour')
      .passThroughOptions()
      .action(async (command: string[], { file }: { file: string }) =>
        finish(await (await import('./verify.js'))[name](command, file)),
      );
  }

  program
    .command('lsp')
    .description('run the language server')
    .option('--stdio', 'talk over standard input and output, which is the only transport')
    .option('--clientProcessId <pid>', 'exit when this process does')
    .action(async () => (await import('../lsp/server.js')).serve(process.stdin, process.stdout));
  return program;
}
