import './linker.test';
