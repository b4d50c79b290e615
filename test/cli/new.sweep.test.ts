import './new.test';
