#![no_main]

libfuzzer_sys::fuzz_target!(|octets: &[u8]| cbsim_fuzz::text::scenarios(octets));
