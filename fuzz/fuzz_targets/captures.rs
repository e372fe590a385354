#![no_main]

libfuzzer_sys::fuzz_target!(|octets: &[u8]| cbsim_fuzz::files::captures(octets));
