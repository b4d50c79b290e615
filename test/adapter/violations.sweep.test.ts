import './violations.test';
