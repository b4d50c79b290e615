import { SCREEN_ROUTINES } from '../../spec/routines/screen';
import { SCREEN_HANDLE } from '../core/address-map';
import type { Screen } from '../core/screen';
import type { ArgumentRules } from '../rules/arguments';
import { SUCCESS, type Implementations } from './implementation';
import type { Printf } from './parsing/printf';

export function screenRoutines(
  screen: Screen,
  printf: Printf,
  rules: ArgumentRules,
): Implementations<typeof SCREEN_ROUTINES> {
  return {
    OutputToScreen(handle, format) {
      if (handle !== SCREEN_HANDLE)
        rules.reject(handle, 'the screen that Initialize or Check was given');
      screen.write(printf.format(format, SCREEN_ROUTINES.OutputToScreen));
    },
    QueueSystemAlert(_station, _notifyBits, _locus, _alertClass, _code, _severity, format) {
      screen.notice(`Alert: ${printf.format(format, SCREEN_ROUTINES.QueueSystemAlert).trim()}`);
      return SUCCESS;
    },
  };
}
