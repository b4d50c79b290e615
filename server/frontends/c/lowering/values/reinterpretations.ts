// Notes each conversion of a pointer after which a structure can be reached as something else.
import { plain, type CType } from '../../../../../runtime/c/types';
import type { Context } from '../context';
import { converted } from './conversions';
import type { Value } from './operand';

function note({ output }: Context, structure: string, as: string | undefined): void {
  const { reinterpretations } = output;
  const isKnown = reinterpretations.some((old) => old.structure === structure && old.as === as);
  if (!isKnown) reinterpretations.push(as === undefined ? { structure } : { structure, as });
}

/** Converts as a cast or an assignment does. */
export function convertTo(context: Context, source: Value, type: CType): Value {
  const from = plain(source.type);
  if (from.kind === 'pointer') noteConversion(context, from.target, type);
  return converted(context.builder, source, type);
}

/** A structure is lent to a callee as `void *` too often for that to count. */
export function convertArgument(context: Context, source: Value, type: CType): Value {
  const to = plain(type);
  const isLent = to.kind === 'pointer' && plain(to.target).kind === 'void';
  return isLent ? converted(context.builder, source, type) : convertTo(context, source, type);
}

function noteConversion(context: Context, pointee: CType, type: CType): void {
  const to = plain(type);
  if (to.kind === 'pointer' && plain(to.target) === plain(pointee)) return;
  const dropsAddress = to.kind === 'void' || (to.kind === 'integer' && to.style === 'boolean');
  const structures = dropsAddress ? undefined : context.sizes.structuresIn(pointee);
  if (!structures) return;
  const other = to.kind === 'pointer' ? context.sizes.structuresIn(to.target)?.[0] : undefined;
  if (other === undefined) for (const structure of structures) note(context, structure, undefined);
  else if (other !== structures[0]) note(context, structures[0], other);
}
