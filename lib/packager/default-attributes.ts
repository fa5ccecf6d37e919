// The attributes that a file brings with it. They give way to the operator's, and never fail a file.
import type { AsfHeader } from '../asf/header.ts';
import { readTags } from '../asf/tags.ts';
import { element, escapeXml, toXmlText } from '../common/xml.ts';
import { MAX_ATTRIBUTES } from '../protection/content-header.ts';

/** As XML, in UTF-16 code units. */
const MAX_TAG_LENGTH = 1024;

/** `room` is how much longer the content header may become. */
export function withDefaultAttributes(
  given: Readonly<Record<string, string>>,
  header: AsfHeader,
  room: number,
): Record<string, string> {
  const contentType = ['video', 'audio'].find((kind) =>
    header.streams.some(({ type }) => type === kind),
  );
  const defaults = { ...readTags(header), ContentType: contentType ?? '' };
  // Object metadata reaches us in lower case, so `title` must replace `Title`.
  const taken = new Set(Object.keys(given).map((name) => name.toLowerCase()));

  const attributes = Object.entries(given);
  for (const [name, tag] of Object.entries(defaults)) {
    if (taken.has(name.toLowerCase()) || attributes.length >= MAX_ATTRIBUTES) continue;
    const limit = Math.min(MAX_TAG_LENGTH, room - element(name, '').length);
    const value = cutToFit(toXmlText(tag).trim(), limit);
    if (value === '') continue;
    attributes.push([name, value]);
    room -= element(name, escapeXml(value)).length;
  }
  return Object.fromEntries(attributes);
}

/** Cuts between code points, so that no half of a surrogate pair is left. */
function cutToFit(text: string, escapedLimit: number): string {
  let kept = '';
  let escapedLength = 0;
  for (const character of text) {
    escapedLength += escapeXml(character).length;
    if (escapedLength > escapedLimit) break;
    kept += character;
  }
  return kept;
}
