// The peer for TypeScript: the obvious rename, and nothing else.
module.exports = function rename(file, { jscodeshift: j }) {
  const root = j(file.source);
  const calls = root.find(j.MemberExpression, { property: { name: 'getMarker' } });
  calls.forEach((path) => (path.node.property.name = 'getClosestMarker'));
  return calls.size() > 0 ? root.toSource() : undefined;
};
