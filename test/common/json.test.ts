import * as z from 'zod';
import { parseJson } from '../../lib/common/json.ts';

const SUBJECT = { name: 'The file', code: 'invalid-config' };
const TEXT = '{\r\n  "title": "Жук"\r\n}\r\n';
const read = (bytes) => parseJson(bytes, z.strictObject({ title: z.string() }), SUBJECT);

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('reads %s', (_, bytes) => {
  expect(read(bytes)).toEqual({ title: 'Жук' });
});

test.each([
  [Buffer.from('{"title":"caf\xe9"}', 'latin1'), 'Save it as UTF-8'],
  [Buffer.from('// Rentals\n{}'), 'JSON has no comments'],
  [Buffer.from(' '), 'is empty'],
  [Buffer.from('{\n"title":"a",\n}'), 'not valid JSON (line 3)'],
  [Buffer.from('{"title":7}'), 'title: Invalid input: expected string'],
])('names what is wrong (%#)', (bytes, cause) => {
  expect(() => read(bytes)).toThrow(cause);
});
