/** Compares dotted versions part by part, as numbers. A missing part counts as 0. */
export function compareVersions(left: string, right: string): -1 | 0 | 1 {
  const [a, b] = [left.split('.'), right.split('.')];
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const [x, y] = [BigInt(a[index] ?? 0), BigInt(b[index] ?? 0)];
    if (x !== y) return x < y ? -1 : 1;
  }
  return 0;
}
