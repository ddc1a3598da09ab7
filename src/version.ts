import { createRequire } from 'node:module';

// This file and the bundle in `dist/` both sit one folder below the manifest.
export const PACKAGE_VERSION = (createRequire(import.meta.url)('../package.json') as { version: string })
  .version;
