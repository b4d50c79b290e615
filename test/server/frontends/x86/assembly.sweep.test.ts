import './assembly.test';
