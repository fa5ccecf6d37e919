// Dates as people and their tools write them. Without a zone, a time is UTC.

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

const TIME =
  /(?:[T\s,]+(?<hour>\d{1,2})(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?)?\s*(?<half>[ap]m)?)?/;
const ZONE = /\s*(?:Z|UTC|GMT)?(?<offset>[+-]\d\d(?::?\d\d)?)?/;
const FORMS = [
  /(?<year>\d{4})[-/.](?<month>\d{1,2})[-/.](?<day>\d{1,2})/,
  /(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)/,
  /(?:[a-z]+,\s*)?(?<day>\d{1,2})[\s-](?<month>[a-z]{3,})\.?[\s,-]+(?<year>\d{4})/,
  /(?:[a-z]+,\s*)?(?<month>[a-z]{3,})\.?\s(?<day>\d{1,2})[\s,]+(?<year>\d{4})/,
  /(?<first>\d{1,2})[-/.](?<next>\d{1,2})[-/.](?<year>\d{4})/,
].map((date) => new RegExp(`^${date.source}${TIME.source}${ZONE.source}$`, 'i'));

type Fields = Partial<Record<string, string>>;

/** Gives the date, or says what is wrong with the text. */
export function readDate(input: string): Date | string {
  // Rights Manager puts # signs around a date.
  const text = input
    .slice(0, 80)
    .trim()
    .replace(/^#(.*)#$/, '$1');
  const fromPowerShell = /^\/Date\((\d{1,14})(?:[+-]\d{4})?\)\/$/.exec(text);
  if (fromPowerShell) return new Date(Number(fromPowerShell[1]));

  const fields: Fields | undefined = FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  let [month, day] = [monthNumber(fields?.month ?? ''), Number(fields?.day)];
  if (fields?.first !== undefined) {
    const [first, next] = [Number(fields.first), Number(fields.next)];
    if (first !== next && first <= 12 && next <= 12) {
      return `"${text}" could be day/month or month/day; write it as 2030-12-31`;
    }
    [month, day] = [Math.min(first, next), Math.max(first, next)];
  }
  const date = fields && compose(fields, month, day);
  return date ?? `"${text}" is not a date; write it as 2030-12-31 or 2030-12-31T18:00:00Z`;
}

function monthNumber(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  return MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function compose(fields: Fields, month: number, day: number): Date | undefined {
  const { year = '', minute = '00', second = '00', half, offset = '+00' } = fields;
  let hour = Number(fields.hour ?? 0);
  if (half && hour <= 12) hour = (hour % 12) + (half.toLowerCase() === 'pm' ? 12 : 0);
  const two = (value: number): string => String(value).padStart(2, '0');
  const local = `${year}-${two(month)}-${two(day)}T${two(hour)}:${minute}:${second}.000`;
  // Date rolls 30 February over into March, so the result must spell the input again.
  if (new Date(`${local}Z`).toJSON() !== `${local}Z`) return undefined;
  const date = new Date(
    `${local}${offset.slice(0, 3)}:${offset.length > 3 ? offset.slice(-2) : '00'}`,
  );
  return Number.isNaN(date.getTime()) ? undefined : date;
}
