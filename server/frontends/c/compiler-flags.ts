// What the flags of a build change about the meaning of its C.
import { CHAR, type IntegerType } from '../../../runtime/c/types';

export interface TypeRules {
  /** The type that `char` alone names. */
  plainChar: IntegerType;
  /** An enumeration is as narrow as its constants allow. */
  hasShortEnums: boolean;
  /** Holds wherever no `#pragma pack` does. */
  maxAlignment: number | undefined;
}

export function typeRulesOf(flags: readonly string[]): TypeRules {
  const signedness = flags.findLast((flag) => /^-f(un)?signed-char$/.test(flag));
  const packing = flags.findLast((flag) => flag.startsWith('-fpack-struct='))?.split('=')[1];
  const plainPacking = flags.includes('-fpack-struct') ? 1 : undefined;
  return {
    plainChar: { ...CHAR, signed: signedness !== '-funsigned-char' },
    hasShortEnums: flags.includes('-fshort-enums'),
    maxAlignment: Number(packing) || plainPacking,
  };
}
