import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { type Files, project } from './project.js';

const libraries = new Map<string, ts.SourceFile | undefined>();

export function typeErrors(files: Files) {
  const folder = project(files);
  const options: ts.CompilerOptions = {
    strict: true,
    noEmit: true,
    allowJs: true,
    skipLibCheck: true,
    types: [],
    lib: ['lib.es2023.d.ts'],
    jsx: ts.JsxEmit.Preserve,
    experimentalDecorators: true,
    module: ts.ModuleKind.Preserve,
    target: ts.ScriptTarget.ES2023,
    noUnusedLocals: true,
  };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, version) => {
    if (name.startsWith(folder) || !libraries.has(name)) libraries.set(name, getSourceFile(name, version));
    return libraries.get(name);
  };
  const roots = Object.keys(files)
    .filter((name) => /\.[cm]?[jt]sx?$/.test(name))
    .map((name) => join(folder, name));
  return ts
    .getPreEmitDiagnostics(ts.createProgram(roots, options, host))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

/** Runs every `*.test.*` file. The current runtime refuses the legacy API, so a missed site fails. */
export function runScripts(files: Files, api: 'legacy' | 'current'): unknown[] {
  const imports = Object.keys(files)
    .filter((name) => name.includes('.test.'))
    .sort()
    .map((name) => `import './${name}';`);
  const contents = `import { runAll } from './marks.ts';\n${imports.join('\n')}\nglobalThis.result = JSON.stringify(runAll('${api}'));`;
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: project(files) },
    bundle: true,
    write: false,
    tsconfigRaw,
    logLevel: 'silent',
  });
  const sandbox = { result: '' };
  runInNewContext(outputFiles[0].text, sandbox);
  return JSON.parse(sandbox.result);
}
