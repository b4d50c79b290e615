import './no-return.test';
