import type { Site } from '../nlm/module';
import { Attribute } from './constants';
import { Cursor } from './cursor';
import type { DebugFile } from './debug-file';
import type { Entry } from './entry';
import { Op } from './operations';

/** Where a variable is, if its location is a plain address. */
export function staticSiteOf(variable: Entry, file: DebugFile): Site | undefined {
  const expression = variable.block(Attribute.Location) ?? new Uint8Array();
  const [opcode] = expression;
  if (opcode !== Op.Address && opcode !== Op.AddressIndex) return undefined;
  return file.attempt("A variable's address", () => {
    const cursor = new Cursor(expression, 1);
    const address =
      opcode === Op.Address ? cursor.unsigned(4) : variable.unit.addressAt(cursor.leb());
    return cursor.done ? file.siteOf(address, 'data') : undefined;
  });
}
