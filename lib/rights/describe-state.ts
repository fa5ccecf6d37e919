import { LicenseCategory, type LicenseStateData, Vagueness } from './state-data.ts';

const WITH_START: number[] = [
  LicenseCategory.FROM,
  LicenseCategory.FROM_UNTIL,
  LicenseCategory.COUNT_FROM,
  LicenseCategory.COUNT_FROM_UNTIL,
];

export function describeState({
  category,
  counts,
  dates,
  vague,
  outputs,
}: LicenseStateData): string {
  if (category === LicenseCategory.NORIGHT) return 'not allowed';
  const period = category === LicenseCategory.EXPIRATION_AFTER_FIRSTUSE;
  const firstIsStart = WITH_START.includes(category);
  const limits = [
    ...counts.map((count, at) =>
      period && at === 0 ? `${count} hours from first use` : `${count} left`,
    ),
    ...dates.map(
      (date, at) => `${firstIsStart && at % 2 === 0 ? 'from' : 'until'} ${date.toISOString()}`,
    ),
  ];
  const notes = [
    ...Object.entries(outputs).map(([output, level]) => `${output} at level ${level}`),
    ...(vague & Vagueness.SAP_PRESENT ? ['secure audio path'] : []),
    ...(vague === Vagueness.VAGUE ? ['an estimate'] : []),
  ];
  return (limits.join(', ') || 'unlimited') + (notes.length > 0 ? ` (${notes.join(', ')})` : '');
}
