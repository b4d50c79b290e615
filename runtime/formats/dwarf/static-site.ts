import type { Site } from '../nlm/module';
import { Attribute } from './constants';
import { Cursor } from './cursor';
import type { DebugFile } from './debug-file';
import type { Entry } from './entry';

const OP_ADDRESS = 0x03;
const OP_ADDRESS_INDEX = 0xa1;

/** Where a variable is, if its location is a plain address. */
export function staticSiteOf(variable: Entry, file: DebugFile): Site | undefined {
  const expression = variable.block(Attribute.Location);
  if (expression?.[0] !== OP_ADDRESS && expression?.[0] !== OP_ADDRESS_INDEX) return undefined;
  return file.attempt("A variable's address", () => {
    const cursor = new Cursor(expression, 1);
    const address =
      expression[0] === OP_ADDRESS ? cursor.unsigned(4) : variable.unit.addressAt(cursor.leb());
    return cursor.done ? file.siteOf(address, 'data') : undefined;
  });
}
