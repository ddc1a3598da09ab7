import { describePlace } from '../../engine/text.js';
import type { PythonFile } from '../syntax/file.js';
import type { Node } from '../syntax/node.js';

/** Names a place for a message about the file `from`. */
export function describe(node: Node, from: PythonFile): string {
  return describePlace(node.file.document, node.start, from.path);
}
