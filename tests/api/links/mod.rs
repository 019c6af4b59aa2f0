mod email;
mod operator;
