import { hex } from '../../support/format';
import { Form } from './constants';
import { type Cursor, integerOf } from './cursor';

/** An attribute as it is stored: an index or an offset is not yet followed. */
export interface FormValue {
  form: Form;
  value: number | bigint | string | Uint8Array;
}

const FORMS_BY_SIZE = [
  [Form.Data1, Form.Flag, Form.Reference1, Form.StringIndex1, Form.AddressIndex1],
  [Form.Data2, Form.Reference2, Form.StringIndex2, Form.AddressIndex2],
  [Form.StringIndex3, Form.AddressIndex3],
  [
    Form.Address,
    Form.Data4,
    Form.StringPointer,
    Form.ReferenceAddress,
    Form.Reference4,
    Form.SectionOffset,
    Form.ReferenceSupplement4,
    Form.StringSupplement,
    Form.LineStringPointer,
    Form.StringIndex4,
    Form.AddressIndex4,
  ],
];
const FIXED_SIZES = new Map(
  FORMS_BY_SIZE.flatMap((forms, index) => forms.map((form) => [form, index + 1] as const)),
);

export function readForm(cursor: Cursor, declared: Form): FormValue {
  const form: Form = declared === Form.Indirect ? cursor.leb() : declared;
  return { form, value: readValue(cursor, form) };
}

function readValue(cursor: Cursor, form: Form): FormValue['value'] {
  const size = FIXED_SIZES.get(form);
  if (size) return cursor.unsigned(size);
  switch (form) {
    case Form.FlagPresent:
      return 1;
    case Form.String:
      return cursor.string();
    case Form.SignedData:
    case Form.UnsignedData:
      return cursor.bigLeb(form === Form.SignedData);
    case Form.ReferenceUnsigned:
    case Form.StringIndex:
    case Form.AddressIndex:
    case Form.LocationListIndex:
    case Form.RangeListIndex:
      return cursor.leb();
    case Form.Data8:
    case Form.Reference8:
    case Form.ReferenceSignature:
    case Form.ReferenceSupplement8:
      return integerOf(cursor.block(8));
    case Form.Data16:
      return cursor.block(16);
    case Form.Block1:
      return cursor.block(cursor.byte());
    case Form.Block2:
      return cursor.block(cursor.unsigned(2));
    case Form.Block4:
      return cursor.block(cursor.unsigned(4));
    case Form.Block:
    case Form.Expression:
      return cursor.block(cursor.leb());
    default:
      throw new Error(`the form 0x${hex(form)} is unknown`);
  }
}

/** A string that is stored in place, or as an offset into one of the sections of strings. */
export function readDirectString(
  { form, value }: FormValue,
  cursorAt: (section: string, offset: number) => Cursor,
): string | undefined {
  if (typeof value === 'string') return value;
  if (form === Form.StringPointer) return cursorAt('.debug_str', Number(value)).string();
  if (form === Form.LineStringPointer) return cursorAt('.debug_line_str', Number(value)).string();
  return undefined;
}

export function isAddressIndex(form: Form): boolean {
  return form === Form.AddressIndex || (form >= Form.AddressIndex1 && form <= Form.AddressIndex4);
}

export function isStringIndex(form: Form): boolean {
  return form === Form.StringIndex || (form >= Form.StringIndex1 && form <= Form.StringIndex4);
}
