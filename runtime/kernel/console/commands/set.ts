import type { Screen } from '../../core/screen';
import type { Settings } from '../../services/settings';
import { UsageError } from '../errors';
import { defineJob, type JobDefinition } from '../job';

const VERIFY_SETTING = /^enable\s+disk\s+read\s+after\s+write\s+verify\s*=\s*(on|off)$/i;

export function setCommand(settings: Settings, screen: Screen): JobDefinition {
  return defineJob({
    steps: {
      start(job) {
        const value = VERIFY_SETTING.exec(job.text)?.[1].toUpperCase();
        if (!value) throw new UsageError('This server has one setting.');
        settings.setVerifiesWrites(value === 'ON');
        screen.line(`Enable Disk Read After Write Verify set to: ${value}`);
      },
    },
  });
}
