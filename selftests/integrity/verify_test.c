// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Verifies failed images with nothing but docs/reference/image-format.md and libcrypto. */
#include <endian.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include "lib/harness.h"
#include "lib/scatter.h"

enum {
	STAMP,
	SEALS,
	VAULT,
	BLOCK_TAGS,
	BLOCK_SHADOW,
	NODES,
	BLOCK_MACS,
	MACS
};

struct verifier {
	uint8_t *image, *chip;
	size_t image_bytes;
	uint8_t pad_key[32], mac_key[32];
	uint64_t levels, count[10], at[10], macs_at[10], cached;
	uint64_t lines, drained, faults;
};

static uint64_t word(const uint8_t *bytes, uint64_t index)
{
	uint64_t value;

	memcpy(&value, bytes + 8 * index, sizeof(value));
	return le64toh(value);
}

static const uint8_t *area(const struct verifier *v, int which)
{
	return v->image + word(v->chip + 176, which);
}

static uint64_t parameter(const struct verifier *v, int which)
{
	return word(v->chip + 256, which);
}

static void derive(const struct verifier *v, const char *label, uint8_t digest[32])
{
	uint8_t message[48];
	int length = snprintf((char *)message, sizeof(message), "%s", label);

	memcpy(message + length, v->chip + 64, 16);
	HMAC(EVP_sha256(), test_key, 32, message, length + 16, digest, NULL);
}

static uint64_t mac(const struct verifier *v, uint64_t a, uint64_t b, const uint8_t *line)
{
	uint64_t message[10] = { htole64(a), htole64(b) };
	size_t size = 8;
	const OSSL_PARAM params[] = { OSSL_PARAM_size_t(OSSL_MAC_PARAM_SIZE, &size),
				      OSSL_PARAM_END };
	uint8_t out[8] = {};

	memcpy(message + 2, line, 64);
	EVP_Q_mac(NULL, "SIPHASH", NULL, NULL, params, v->mac_key, 16, (uint8_t *)message, 80, out,
		  8, NULL);
	return word(out, 0);
}

static uint64_t secret(const struct verifier *v, int kind, uint64_t n)
{
	uint64_t block[2] = { htole64(word(v->chip + 16384, 16 + kind)),
			      htole64(1ULL << 63 | n / 8 << 9 | kind << 2 | n % 8 / 2) };
	EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();
	int length;

	EVP_EncryptInit_ex(aes, EVP_aes_256_ecb(), NULL, v->pad_key, NULL);
	EVP_EncryptUpdate(aes, (uint8_t *)block, &length, (uint8_t *)block, 16);
	EVP_CIPHER_CTX_free(aes);
	return le64toh(block[n % 2]);
}

static uint64_t times(uint64_t a, uint64_t b)
{
	uint64_t product = 0;

	for (; b; b >>= 1, a = a << 1 ^ (a >> 63 ? 0x1b : 0))
		product ^= b & 1 ? a : 0;
	return product;
}

static void check_seal(struct verifier *v, int kind, uint64_t slots, const uint8_t *tags,
		       const uint8_t *notes, const uint8_t *lines)
{
	bool vault = !kind && area(v, VAULT) != area(v, BLOCK_TAGS);
	const uint8_t *stored = area(v, SEALS) + kind * ((word(v->chip, 3) + 255) / 256 * 64);

	for (uint64_t chunk = 0; chunk * 64 < slots; chunk++) {
		uint64_t t = secret(v, kind, 640 + 2 * chunk), d = secret(v, kind, 641 + 2 * chunk);

		for (uint64_t i = 0, n = chunk * 64; i < 64 && n < slots; i++, n++) {
			if (!word(tags, n))
				continue;
			v->drained++;
			t ^= times(secret(v, kind, 10 * i + 8), word(tags, n));
			t ^= times(secret(v, kind, 10 * i + 9), notes ? word(notes, n) : 0);
			for (int w = 0; w < 8; w++)
				d ^= times(secret(v, kind, 10 * i + w), word(lines + 64 * n, w));
			if (vault)
				v->faults += word(area(v, VAULT), n) !=
					     mac(v, 64 * n + 3, word(v->chip + 16384, 16),
						 lines + 64 * n);
		}
		v->faults += t != word(stored, 2 * chunk) ||
			     (!vault && d != word(stored, 2 * chunk + 1));
	}
}

static const uint8_t *dirty_block(const struct verifier *v, uint64_t offset)
{
	for (uint64_t n = 0; word(v->chip + 16384, 18) == 1 && n < v->cached; n++)
		if (word(area(v, BLOCK_TAGS), n) / 64 == offset / 64)
			return area(v, BLOCK_SHADOW) + 64 * n;
	return NULL;
}

static void check_page(struct verifier *v, uint64_t page, const uint8_t *counters)
{
	for (uint64_t n = 0, address = page * 4096; n < 64; n++, address += 64) {
		uint64_t stamp = word(counters, 0) << 7;

		for (uint64_t bit = 7 * n; bit < 7 * n + 7; bit++)
			stamp |= (uint64_t)(counters[8 + bit / 8] >> bit % 8 & 1) << (bit - 7 * n);
		if (!stamp)
			continue;
		v->lines++;
		v->faults += word(area(v, MACS), address / 64) !=
			     mac(v, address, stamp, v->image + word(v->chip, 20) + address);
	}
}

static void check_children(struct verifier *v, uint64_t level, uint64_t first,
			   const uint8_t *parent)
{
	static const uint8_t zeros[64];

	for (uint64_t n = first; n < first + 8 && n < v->count[level]; n++) {
		uint64_t offset = v->at[level] + 64 * n, entry = word(parent, n % 8);
		const uint8_t *block = dirty_block(v, offset);

		if (!block && !entry) {
			block = zeros;
		} else if (!block) {
			block = v->image + offset;
			if (parameter(v, 27) == 1)
				v->faults += entry != mac(v, offset + 1, 0, block) << 1 >> 1;
			else
				v->faults += word(v->image + v->macs_at[level], n) !=
					     mac(v, offset + 2, entry, block);
		}
		if (level)
			check_children(v, level - 1, 8 * n, block);
		else
			check_page(v, n, block);
	}
}

static uint64_t count_faults(struct verifier *v)
{
	const uint8_t *status = v->chip + 1088 + 64 * word(v->chip, 128);
	const uint8_t *notes = v->image + word(v->chip, 17), *shadow = v->image + word(v->chip, 18);
	uint8_t check[32];

	derive(v, "eadr tree key check", check);
	derive(v, "eadr pad key", v->pad_key);
	derive(v, "eadr mac key", v->mac_key);
	v->lines = v->drained = 0;
	v->faults = memcmp(v->chip, "EADRCHP\n", 8) || memcmp(v->chip + 8, v->image + 8, 1016) ||
		    memcmp(check, v->chip + 80, 32);
	v->cached = parameter(v, 10) / 64;
	v->count[0] = word(v->chip, 2) / 4096;
	v->at[0] = word(v->chip, 19);
	v->macs_at[0] = word(v->chip + 176, BLOCK_MACS);
	for (v->levels = 1; v->count[v->levels - 1] > 8; v->levels++) {
		uint64_t level = v->levels, below = v->count[level - 1];

		v->count[level] = (below + 7) / 8;
		v->at[level] =
			level == 1 ? word(v->chip + 176, NODES) : v->at[level - 1] + 64 * below;
		v->macs_at[level] = v->macs_at[level - 1] + 8 * below;
	}
	if (word(status, 4))
		check_seal(v, 0, word(v->chip, 3), v->image + word(v->chip, 16),
			   notes == shadow ? NULL : notes, shadow);
	if (word(v->chip + 16384, 18) == 1)
		check_seal(v, 1, v->cached, area(v, BLOCK_TAGS), NULL, area(v, BLOCK_SHADOW));
	check_children(v, v->levels - 1, 0, v->chip + 16384);
	return v->faults;
}

static void flip_and_count(struct __test_metadata *_metadata, struct verifier *v, uint64_t offset)
{
	while (!v->image[offset])
		offset++;
	v->image[offset] ^= 0x40;
	EXPECT_GT(count_faults(v), 0) TH_LOG("at %#llx", (unsigned long long)offset);
	v->image[offset] ^= 0x40;
}

TEST(the_format_page_is_enough_to_verify_an_image)
{
	struct test_target target;
	char chip[PATH_MAX];
	const char *machine;

	for (unsigned int i = 0; (machine = scatter_machine(i)); i++) {
		struct scatter scatter = { .random = i, .adr = strstr(machine, "=adr") };
		struct verifier v = {};
		unsigned int cut;

		if (strstr(machine, "all-op") && !strstr(machine, "=cme"))
			continue;
		ASSERT_OK(test_target_create(&target, TEST_IMAGE, SCATTER_SIZE, machine));
		ASSERT_OK(scatter_store(&scatter, target.region, 500, &cut));
		/* This reader does not recover lost blocks. */
		if (!scatter.adr || !(strstr(machine, "scue") || strstr(machine, "osiris")))
			ASSERT_OK(eadr_power_fail(target.region));
		ASSERT_OK(test_target_close(&target));
		v.image = test_read_file(target.image, &v.image_bytes);
		v.chip = test_read_file(test_path(chip, target.dir, "image.chip"), NULL);
		ASSERT_TRUE(v.image && v.chip);
		EXPECT_EQ(0, count_faults(&v)) TH_LOG("%s", machine);
		EXPECT_GT(v.lines, 64);
		if (!scatter.adr && !strstr(machine, "=cme")) {
			EXPECT_GT(v.drained, 0);
			flip_and_count(_metadata, &v, word(v.chip, 18));
		}
		flip_and_count(_metadata, &v, word(v.chip, 20) + scatter_address(5));
		free(v.image);
		free(v.chip);
		ASSERT_OK(test_target_destroy(&target));
	}
}

TEST_HARNESS_MAIN
