#![no_main]

libfuzzer_sys::fuzz_target!(|octets: &[u8]| cbsim_fuzz::wire::blocks(octets));
