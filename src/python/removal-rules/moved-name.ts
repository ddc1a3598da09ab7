import { groupBy } from '../../engine/collections.js';
import { lastPartOf } from '../../engine/text.js';
import type { Edit } from '../../engine/types.js';
import { newestOf } from '../../engine/version.js';
import { type Context, type PythonRule, report } from '../checking/rule.js';
import { hasOwnLines } from '../edit/statements.js';
import { moduleOf } from '../names/imports.js';
import { rootOf } from '../syntax/expressions.js';
import type { Node } from '../syntax/node.js';
import { LOST_NAMES, lostNames, type Naming } from './removed/names.js';

const moduleIn = (dotted: string): string => dotted.slice(0, dotted.lastIndexOf('.'));

/** All moved names of one import together, since they may leave nothing of it. */
function importEdits({ source }: Context, statement: Node, moved: readonly Naming[]): Edit[] | undefined {
  const items = statement.children.filter(({ role }) => role === 'name');
  if (
    !statement.is('import_from_statement') ||
    !hasOwnLines(source, statement) ||
    source.commentsIn(statement).length > 0
  )
    return undefined;
  const entries = items.map((item) => {
    const now = moved.find(({ node }) => node === item)?.life.now;
    const [bound, name] = [(item.child('alias') ?? item).text, now && lastPartOf(now)];
    return {
      module: now ? moduleIn(now) : moduleOf(statement),
      text: !name ? item.text : name === bound ? name : `${name} as ${bound}`,
    };
  });
  const lines = [...groupBy(entries, ({ module }) => module)].map(
    ([module, own]) => `from ${module} import ${own.map(({ text }) => text).join(', ')}`,
  );
  return [source.replace(statement, lines.join(`\n${source.indentAt(statement.start)}`))];
}

function attributeEdits(context: Context, node: Node, now: string): Edit[] | undefined {
  const spelling = now.startsWith('pytest.') ? context.spell(node, now.slice('pytest.'.length)) : undefined;
  // pytest has imported its own modules.
  const isReachable = rootOf(node).text === '_pytest';
  return spelling
    ? [context.source.replace(node, spelling.text), ...spelling.edits]
    : isReachable
      ? [context.source.replace(node, now)]
      : undefined;
}

export const movedName: PythonRule = {
  id: 'moved-name',
  summary: 'Import what has moved inside pytest from where it is now',
  explanation: `Names that left a module of \`_pytest\`, and that the newest release still has, are taken from \`pytest\` where \
they are public, and otherwise from their new module. The releases themselves tell which these are. Guarded imports stay.`,
  impact: 'breaks',
  changedIn: '3.1',
  fixes: 'yes',
  examples: [
    {
      file: 'conftest.py',
      before: `from _pytest.pytester import Testdir\n`,
      after: `from pytest import Testdir\n`,
    },
  ],
  trigger: LOST_NAMES,
  failsWith: ['ImportError', 'AttributeError'],
  check(context) {
    const moved = lostNames(context).filter(({ life }) => life.now);
    return moved.map(({ node, dotted, statement, life: { gone, now = '' } }) => {
      const edits = statement ? importEdits(context, statement, moved) : attributeEdits(context, node, now);
      // The public names came with the typing work of pytest 6.2 and 7.0, whenever the old ones went.
      const since = newestOf([gone, /^pytest\.[A-Z]/.test(now) ? '7.0' : undefined]);
      return report(node, `${dotted} moved in pytest ${gone}`, `Use ${now}.`, edits, {
        changedIn: gone,
        since,
      });
    });
  },
};
