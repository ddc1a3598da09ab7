export const VERSION_PATTERN = /^\d+(\.\d+){0,2}$/;

/** Whether `target` (undefined for the newest pytest) has what arrived in `since`. */
export function supports(target: string | undefined, since: string | undefined): boolean {
  if (target === undefined || since === undefined) return true;
  const have = target.split('.').map(Number);
  const differences = since.split('.').map((part, index) => (have[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}
