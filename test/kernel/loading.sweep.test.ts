import './loading.test';
