import { unique } from '../../../engine/collections.js';
import { lastPartOf } from '../../../engine/text.js';
import type { Trigger } from '../../../engine/trigger.js';
import { FACTS, type Life, lostIn } from '../../../facts/index.js';
import { definesAttribute, isGuarded } from '../../checking/guards.js';
import type { Context } from '../../checking/rule.js';
import { mayBePytests, startsOf, wordsIn } from '../../checking/triggers.js';
import { importsOf, moduleOf } from '../../names/imports.js';
import { mentionsAmong } from '../../names/references.js';
import { dottedNameOf } from '../../names/resolve.js';
import { lastName } from '../../syntax/expressions.js';
import type { Node } from '../../syntax/node.js';
import { Word } from '../../syntax/word.js';
import { HAS_OWN_RULE } from './advice.js';

/** A place that names a module of pytest, or something in one, as it is written. */
export interface Naming {
  readonly node: Node;
  readonly dotted: string;
  readonly life: Life;
  /** For an imported name: its statement. */
  readonly statement?: Node | undefined;
}

function lifeOf(dotted: string, target: string | undefined): Life | undefined {
  const module = dotted.slice(0, dotted.lastIndexOf('.'));
  // A name that was only passed through a lost module has no entry of its own.
  return (
    lostIn(FACTS.names, dotted, target) ??
    lostIn(FACTS.modules, dotted, target) ??
    lostIn(FACTS.modules, module, target)
  );
}

/** What an import statement takes, each by its full name. */
export function importedBy(statement: Node): { node: Node; dotted: string }[] {
  const prefix = statement.is('import_from_statement') ? `${moduleOf(statement)}.` : '';
  return statement.children
    .filter((each) => each.role === 'name' || each.is('wildcard_import'))
    .map((node) => ({ node, dotted: prefix + (node.child('name') ?? node).text.replace(/\s/g, '') }));
}

/** The unguarded imports and dotted names in these statements that the target lacks. */
export function lostNames({ project, file, settings, nodes }: Context): Naming[] {
  const imported = nodes('import_statement', 'import_from_statement').flatMap((statement) =>
    importedBy(statement).map((each) => ({ ...each, statement })),
  );
  const dottedNames = mentionsAmong(project, nodes('attribute')).filter(({ node }) => !isImportOfLost(node));
  function isImportOfLost(access: Node): boolean {
    const owner = dottedNameOf(project, access.child('object') ?? access) ?? '';
    return (
      [FACTS.modules, FACTS.names].some((lives) => lostIn(lives, owner, settings.targetVersion)) &&
      !lostIn(FACTS.names, `${owner}.${lastName(access)}`, settings.targetVersion)?.now
    );
  }
  return [...imported, ...dottedNames].flatMap(({ node, dotted, ...rest }): Naming[] => {
    const life = /^_?pytest\./.test(dotted) ? lifeOf(dotted, settings.targetVersion) : undefined;
    const [second = '', name] = [dotted.split('.')[1], lastPartOf(dotted)];
    const isCovered = dotted.startsWith('pytest.')
      ? HAS_OWN_RULE.has(second)
      : HAS_OWN_RULE.has(name) && !life?.now;
    if (!life || isCovered || isGuarded(node, name, ['ImportError', 'ModuleNotFoundError', 'AttributeError']))
      return [];
    const isSetHere =
      node.is('attribute') &&
      definesAttribute(project, file.path, name, (owner) => dottedNameOf(project, owner) === 'pytest');
    return isSetHere
      ? []
      : [{ node, dotted, life, statement: 'statement' in rest ? rest.statement : undefined }];
  });
}

const PUBLIC_NAMES = unique(
  Object.keys(FACTS.names)
    .filter((name) => name.startsWith('pytest.'))
    .map((name) => name.split('.')[1] ?? ''),
).filter((name) => !HAS_OWN_RULE.has(name));

/** Every mention of `_pytest`, the uses of the modules that are imported from it, and lost names of `pytest` itself. */
export const LOST_NAMES: Trigger = {
  words: ['_pytest', ...PUBLIC_NAMES],
  find(scan) {
    const internal = wordsIn(scan, '_pytest');
    const modules =
      internal.length > 0 ? importsOf(scan.document).fromPytest.filter((name) => name !== 'pytest') : [];
    return startsOf([
      ...internal,
      ...wordsIn(scan, ...PUBLIC_NAMES).filter(mayBePytests),
      ...modules.flatMap((name) => Word.all(scan.document, name)).filter(({ member }) => member),
    ]);
  },
};

export const nameIn = ({ dotted }: Naming): string => lastPartOf(dotted);
