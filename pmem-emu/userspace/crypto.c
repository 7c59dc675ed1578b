// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <zlib.h>

#include "../host.h"

u32 eadr_host_crc32(const void *data, size_t length)
{
	return crc32_z(0, data, length);
}

int eadr_host_hmac_sha256(const u8 key[EADR_KEY_BYTES], const void *data, size_t length,
			  u8 digest[EADR_KEY_BYTES])
{
	return HMAC(EVP_sha256(), key, EADR_KEY_BYTES, data, length, digest, NULL) ? 0 : -ENOMEM;
}

int eadr_host_set_key(struct eadr_host *host, const u8 key[EADR_KEY_BYTES])
{
	eadr_aes_wipe(&host->aes);
	return eadr_aes_init(&host->aes, eadr_aes_path(0), key);
}
