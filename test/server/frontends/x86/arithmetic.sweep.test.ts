import './arithmetic.test';
