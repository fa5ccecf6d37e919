// The event elements of a license: ONSTORE, ONSELECT, ONACTION and ONCLOCKROLLBACK.
import { childOf, element, textElement, type XmlNode } from '../common/xml.ts';
import { ACTIONS, type Rights, type Rule } from '../rights/rights.ts';

export function writeEvents(rights: Rights): string {
  return [
    writeRule('ONSTORE', rights.onStore),
    writeRule('ONSELECT', rights.onSelect),
    ...ACTIONS.map((type) => writeRule('ONACTION', rights.onAction[type], { type })),
    writeRule('ONCLOCKROLLBACK', rights.onClockRollback),
  ].join('');
}

function writeRule(name: string, rule?: Rule, attributes?: Record<string, string>): string {
  if (!rule) return '';
  const content = expression('CONDITION', rule.condition) + expression('ACTION', rule.action);
  return element(name, content, attributes);
}

/** Expressions sit in CDATA ([MS-DRM] 2.2.3.2.12), unless CDATA could not carry them unchanged. */
function expression(name: string, source: string | undefined): string {
  if (source === undefined || /\]\]>|\r/.test(source)) return textElement(name, source);
  return element(name, `<![CDATA[${source}]]>`);
}

export function readRights(data: XmlNode): Rights {
  const granted = data.children.filter(({ name }) => name === 'ONACTION');
  return {
    priority: Number(childOf(data, 'PRIORITY')?.text ?? 0),
    onStore: readRule(childOf(data, 'ONSTORE')),
    onSelect: readRule(childOf(data, 'ONSELECT')),
    onClockRollback: readRule(childOf(data, 'ONCLOCKROLLBACK')),
    onAction: Object.fromEntries(
      granted.map((node) => [node.attributes.type ?? '', readRule(node)]),
    ),
  };
}

function readRule(node: XmlNode | undefined): Rule | undefined {
  if (!node) return undefined;
  return { condition: childOf(node, 'CONDITION')?.text, action: childOf(node, 'ACTION')?.text };
}
