// The small XML dialect of content headers and licenses: strict, bounded, and without a DTD.
import { parseXml, XmlElement } from '@rgrove/parse-xml';
import { type ErrorCode, KeyreelError, messageOf } from './errors.ts';

/** The parser recurses, so this also bounds its depth. */
const MAX_TAGS = 2000;

// XML 1.0 section 2.2. With the u flag, a lone surrogate matches too.
const FORBIDDEN_CHARACTERS = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

export interface XmlNode {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly XmlNode[];
  readonly text: string;
  /** The element exactly as written, tags included. Signatures cover this. */
  readonly source: string;
}

/** Parses a document, and raises `code` if it is not well formed. */
export function readXml(xml: string, code: ErrorCode): XmlNode {
  try {
    if (xml.split('<', MAX_TAGS + 1).length > MAX_TAGS) throw new Error('it has too many tags');
    const document = parseXml(xml, { includeOffsets: true, preserveDocumentType: true });
    if (document.children.some((node) => node.type === 'doctype')) throw new Error('it has a DTD');
    if (!document.root) throw new Error('it has no root element');
    return toNode(document.root, xml);
  } catch (cause) {
    const [firstLine = ''] = messageOf(cause).split('\n');
    throw new KeyreelError(code, `The XML cannot be read: ${firstLine}`, { cause });
  }
}

function toNode(parsed: XmlElement, xml: string): XmlNode {
  return {
    name: parsed.name,
    attributes: parsed.attributes,
    children: parsed.children
      .filter((child) => child instanceof XmlElement)
      .map((child) => toNode(child, xml)),
    text: parsed.text,
    source: xml.slice(parsed.start, parsed.end),
  };
}

export function childOf(parent: XmlNode | undefined, name: string): XmlNode | undefined {
  return parent?.children.find((child) => child.name === name);
}

/** `content` is XML; attribute values are text. */
export function element(
  name: string,
  content: string,
  attributes: Record<string, string> = {},
): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(value)}"`);
  return `<${name}${pairs.join('')}>${content}</${name}>`;
}

/** An element that holds text, or nothing if there is none. */
export function textElement(name: string, text: string | undefined): string {
  return text === undefined ? '' : element(name, escapeXml(text));
}

/** Safe in HTML too. A carriage return is escaped because parsers would turn it into a line feed. */
export function escapeXml(text: string): string {
  const named: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return text.replace(/[&<>"'\r]/g, (char) => named[char] ?? `&#${char.charCodeAt(0)};`);
}

/** Drops the characters that XML cannot carry in any form. */
export function toXmlText(text: string): string {
  return text.replace(FORBIDDEN_CHARACTERS, '');
}
