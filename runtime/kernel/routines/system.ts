import { handleOf, SCREEN_HANDLE } from '../address-map';
import { recordOrigin } from '../origin';
import { formatFromStack } from './format';
import { requireModule } from './memory';
import type { Implementations } from './routine-call';

const ISA_BUS = 0;
const SECTORS_PER_CACHE_BUFFER = 8;
const FAILURE = 1;

export const SYSTEM_ROUTINES = {
  OutputToScreen(kernel, screen, format) {
    if (screen !== SCREEN_HANDLE)
      kernel.resources.reject(screen, 'the screen that Initialize or Check was given');
    kernel.screen.write(formatFromStack(kernel, format, 2));
  },
  OutputRoutine: (kernel, format) => kernel.screen.write(formatFromStack(kernel, format, 1)),
  QueueSystemAlert(kernel, _station, _notifyBits, _locus, _alertClass, _code, _severity, format) {
    kernel.screen.notice(`Alert: ${formatFromStack(kernel, format, 7).trim()}`);
    return 0;
  },

  /** Initialize gets the module's handle as its file handle, and may read the custom data with it. */
  ReadModuleFile(kernel, file, offset, buffer, length) {
    const module = requireModule(kernel, file);
    const start = offset - (module?.customDataOffset ?? 0);
    if (!module || start < 0 || start + length > module.customDataSize) return FAILURE;
    kernel.guest
      .bytes(buffer, length, true)
      .set(kernel.guest.bytes(module.customData + start, length));
    return 0;
  },

  GetReadAfterWriteVerifyStatus: (kernel) => Number(kernel.state.verifiesWrites),
  GetHardwareBusType: () => ISA_BUS,
  GetSectorsPerCacheBuffer: () => SECTORS_PER_CACHE_BUFFER,

  RegisterForEventNotification(kernel, tagHandle, event, priority, warn, report) {
    const { resources } = kernel;
    const tag = resources.requireTag(tagHandle, ['EVENT']);
    const notification = tag && !resources.mustFail() ? resources.notifications.add() : undefined;
    if (!notification) return 0;
    recordOrigin(kernel, Object.assign(notification, { event, priority, warn, report }), tag);
    return handleOf('notification', notification);
  },
  UnRegisterEventNotification({ resources }, id) {
    const notification = resources.notifications.find(
      (row) => handleOf('notification', row) === id,
    );
    if (!notification) return resources.reject(id, 'the id of a notification') ?? FAILURE;
    resources.notifications.remove(notification);
    return 0;
  },

  EnterDebugger(kernel) {
    kernel.debuggerCalled = true;
  },
  Abend(kernel, text) {
    const message = kernel.guest.string(text, 200).trim();
    kernel.findings.report('driver-abend', () => `The driver calls Abend: "${message}".`);
    kernel.abend(message);
  },
} satisfies Implementations;
