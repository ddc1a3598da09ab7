import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rulesPage } from '../src/report/rules.js';
import { ROOT } from './virtualenv.js';

writeFileSync(join(ROOT, 'docs', 'rules.md'), rulesPage());
