// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <crypto/hash.h>
#include <crypto/skcipher.h>
#include <linux/scatterlist.h>
#include <linux/slab.h>

#include "kmod/compat.h"
#include "pmem-emu/host.h"

#define LINE_BLOCKS (EADR_LINE / AES_BLOCK_SIZE)

int eadr_host_hmac_sha256(const u8 key[EADR_KEY_BYTES], const void *data, size_t length,
			  u8 digest[EADR_KEY_BYTES])
{
	struct crypto_shash *tfm = crypto_alloc_shash("hmac(sha256)", 0, 0);
	int err;

	if (IS_ERR(tfm))
		return PTR_ERR(tfm);
	err = crypto_shash_setkey(tfm, key, EADR_KEY_BYTES);
	if (!err)
		err = crypto_shash_tfm_digest(tfm, data, length, digest);
	crypto_free_shash(tfm);
	return err;
}

static void release_aes(struct eadr_cipher *cipher)
{
	skcipher_request_free(cipher->request);
	if (cipher->tfm)
		crypto_free_skcipher(cipher->tfm);
	kfree_sensitive(cipher->pads);
	kfree_sensitive(cipher->library);
	memset(cipher, 0, offsetof(struct eadr_cipher, mac_key));
}

int eadr_host_set_key(struct eadr_host *host, const u8 key[EADR_KEY_BYTES])
{
	struct eadr_cipher *cipher = &host->cipher;
	struct crypto_skcipher *tfm;
	int err;

	release_aes(cipher);
	/* Asking for a synchronous driver would pass over the accelerated ones. */
	tfm = crypto_alloc_skcipher("ecb(aes)", 0, 0);
	if (IS_ERR(tfm))
		return PTR_ERR(tfm);
	cipher->tfm = tfm;
	cipher->request = skcipher_request_alloc(tfm, GFP_KERNEL);
	cipher->pads = kmalloc(EADR_PAGE, GFP_KERNEL);
	cipher->library = kmalloc(sizeof(*cipher->library), GFP_KERNEL);
	if (!cipher->request || !cipher->pads || !cipher->library)
		return -ENOMEM;
	crypto_init_wait(&cipher->wait);
	skcipher_request_set_callback(cipher->request,
				      CRYPTO_TFM_REQ_MAY_SLEEP | CRYPTO_TFM_REQ_MAY_BACKLOG,
				      crypto_req_done, &cipher->wait);
	err = crypto_skcipher_setkey(tfm, key, EADR_KEY_BYTES);
	if (err)
		return err;
	return eadr_aes_prepare(&cipher->library->key, key, EADR_KEY_BYTES);
}

static int encrypt_by_driver(struct eadr_cipher *cipher, u32 bytes)
{
	struct scatterlist list;

	sg_init_one(&list, cipher->pads, bytes);
	skcipher_request_set_crypt(cipher->request, &list, &list, bytes, NULL);
	return crypto_wait_req(crypto_skcipher_encrypt(cipher->request), &cipher->wait);
}

static void encrypt_by_library(struct eadr_cipher *cipher, u32 bytes)
{
	u8 *block = (u8 *)cipher->pads, *end = block + bytes;

	for (; block < end; block += AES_BLOCK_SIZE)
		aes_encrypt(&cipher->library->key, block, block);
}

void eadr_platform_xor_pads(struct eadr_host *host, struct eadr_line *out,
			    const struct eadr_line *in, const struct eadr_seed *seeds, u32 count)
{
	struct eadr_cipher *cipher = &host->cipher;
	const struct eadr_line *pads = (void *)cipher->pads;
	__le64 *word = cipher->pads;
	u32 line, i;

	for (line = 0; line < count; line++) {
#pragma GCC unroll 4
		for (i = 0; i < LINE_BLOCKS; i++) {
			*word++ = cpu_to_le64(seeds[line].major);
			*word++ = cpu_to_le64(seeds[line].tweak | i);
		}
	}
	/* After an error the host writes nothing, so a line without its pad cannot leak. */
	if (unlikely(host->panicking))
		encrypt_by_library(cipher, count * EADR_LINE);
	else if (count && encrypt_by_driver(cipher, count * EADR_LINE))
		eadr_host_fail(host, -EIO);

	if (!in)
		memcpy(out, pads, count * sizeof(*out));
	for (line = 0; in && line < count; line++)
		eadr_host_xor_line(&out[line], &in[line], &pads[line]);
}

int eadr_host_set_mac_key(struct eadr_host *host, const u8 key[16])
{
	siphash_key_t *mac_key = &host->cipher.mac_key;

	memcpy(mac_key->key, key, sizeof(mac_key->key));
	le64_to_cpus(&mac_key->key[0]);
	le64_to_cpus(&mac_key->key[1]);
	return 0;
}

u64 eadr_host_mac(struct eadr_host *host, const __le64 *words, u32 count)
{
	return siphash(words, count * sizeof(*words), &host->cipher.mac_key);
}

const char *eadr_cipher_driver(const struct eadr_cipher *cipher)
{
	return crypto_skcipher_driver_name(cipher->tfm);
}

void eadr_cipher_wipe_pads(struct eadr_cipher *cipher)
{
	memzero_explicit(cipher->pads, EADR_PAGE);
}

void eadr_cipher_release(struct eadr_cipher *cipher)
{
	release_aes(cipher);
	memzero_explicit(cipher, sizeof(*cipher));
}
