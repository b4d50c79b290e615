import { HANDED_ROUTINES } from '../../spec/routines/handed';
import type { Screen } from '../core/screen';
import type { ArgumentRules } from '../rules/arguments';
import type { GuestAccess } from '../services/memory/guest-access';
import { FAILURE, SUCCESS, type Implementations } from './implementation';
import type { Printf } from './parsing/printf';

export function handedRoutines(
  screen: Screen,
  printf: Printf,
  guest: GuestAccess,
  rules: ArgumentRules,
): Implementations<typeof HANDED_ROUTINES> {
  return {
    /** Initialize gets the module's handle as its file handle. */
    ReadModuleFile(file, offset, buffer, length) {
      const module = rules.requireModule(file);
      if (!module) return FAILURE;
      const start = offset - module.customDataOffset;
      if (start < 0 || start + length > module.customDataSize) return FAILURE;
      guest.bytes(buffer, length, true).set(guest.bytes(module.customData + start, length));
      return SUCCESS;
    },
    OutputRoutine: (format) => screen.write(printf.format(format, HANDED_ROUTINES.OutputRoutine)),
  };
}
