import { toCsv } from '../../lib/common/csv.ts';

const cellOf = (value) => toCsv(['a'], [{ a: value }]).slice('\ufeff"a"\r\n'.length, -2);

test.each([
  [7, '7'],
  [null, ''],
  ['Tom, "Jerry"\nЖук', '"Tom, ""Jerry""\nЖук"'],
  ['=HYPERLINK("x")', `"'=HYPERLINK(""x"")"`],
  [' @SUM(A1)', `"' @SUM(A1)"`],
  ['+CPfAfXkljStYUzj7lwEQx==', `"'+CPfAfXkljStYUzj7lwEQx=="`],
  ['a;=1+1', `"a;'=1+1"`],
  ['007', `"'007"`],
  ['9/11', `"'9/11"`],
  ['12e45', `"'12e45"`],
])('%p becomes %s', (value, cell) => expect(cellOf(value)).toBe(cell));
