import './no-symbols.test';
