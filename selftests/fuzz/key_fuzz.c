// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "fuzz.h"
#include "user/lib/key.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t key[EADR_KEY_SIZE];

	fuzz_check_result(eadr_key_parse(FUZZ_NAME, data, size, key));
	return 0;
}
