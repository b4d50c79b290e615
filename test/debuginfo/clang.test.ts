import { compiledCodeSuite } from './suites';

compiledCodeSuite({ optimize: '0' });
compiledCodeSuite({ optimize: '2' });
compiledCodeSuite({ optimize: '2', flags: ['-gdwarf-4', '-fomit-frame-pointer'] });
compiledCodeSuite({ optimize: '0', flags: ['-gdwarf-2', '-fomit-frame-pointer'] });
