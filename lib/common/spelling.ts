/** Whether the words differ only in case, punctuation and one short stretch. */
export function isNear(written: string, known: string): boolean {
  const [a = '', b = ''] = [written, known].map((word) => word.toLowerCase().replace(/[\W_]/g, ''));
  let [head, tail] = [0, 0];
  const shorter = Math.min(a.length, b.length);
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  return Math.max(a.length, b.length) - head - tail <= 2;
}
