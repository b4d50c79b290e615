import { SECTORS_PER_CACHE_BUFFER } from '../../spec/constants';
import type { SYSTEM_ROUTINES } from '../../spec/routines/system';
import { handleOf } from '../core/address-map';
import type { Findings } from '../core/findings';
import type { Signals } from '../core/signals';
import type { ServerStatus } from '../core/status';
import type { ArgumentRules } from '../rules/arguments';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Notifications } from '../services/notifications';
import type { Resources } from '../services/resources';
import type { Settings } from '../services/settings';
import { FAILURE, SUCCESS, type Implementations } from './implementation';

const ISA_BUS = 0;
const LONGEST_ABEND_TEXT = 200;

export function systemRoutines(
  settings: Settings,
  notifications: Notifications,
  resources: Resources,
  guest: GuestAccess,
  rules: ArgumentRules,
  findings: Findings,
  status: ServerStatus,
  signals: Signals,
): Implementations<typeof SYSTEM_ROUTINES> {
  return {
    GetReadAfterWriteVerifyStatus: () => Number(settings.verifiesWrites),
    GetHardwareBusType: () => ISA_BUS,
    GetSectorsPerCacheBuffer: () => SECTORS_PER_CACHE_BUFFER,

    RegisterForEventNotification(tagHandle, event, priority, warn, report) {
      const tag = rules.requireTag(tagHandle, ['EVENT']);
      if (!tag) return 0;
      const notification = resources.take(tag, () =>
        notifications.table.add({ event, priority, warn, report }),
      );
      return notification ? handleOf('notification', notification) : 0;
    },
    UnRegisterEventNotification(id) {
      const notification = notifications.table.find((row) => handleOf('notification', row) === id);
      if (!notification) {
        rules.reject(id, 'the id of a notification');
        return FAILURE;
      }
      notifications.table.remove(notification);
      return SUCCESS;
    },

    EnterDebugger: () => signals.callDebugger(),
    Abend(text) {
      const message = guest.string(text, LONGEST_ABEND_TEXT).trim();
      findings.report('driver-abend', () => `The driver calls Abend: "${message}".`);
      status.abend(message);
    },
  };
}
