// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Usage: residue make|watch IMAGE SECRETS
 *
 * "make" creates IMAGE, and writes its secrets to a file with every bit inverted. "watch",
 * on another machine, takes the image through its life, and at each stage prints which of
 * them are anywhere in RAM. It needs /proc/kcore, and a kernel that leaves freed memory alone.
 */
#include <elf.h>
#include <err.h>
#include <fcntl.h>
#include <openssl/hmac.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/module.h"

#define SECRET_BYTES 32
#define CHUNK (1 << 20)
#define SEGMENTS 64
#define STORED 8192

enum {
	PLAINTEXT,
	KEY,
	PAD_KEY,
	SECRETS
};
static const char *const names[SECRETS] = { "plaintext", "key", "pad-key" };
static uint64_t inverted[SECRETS][SECRET_BYTES / sizeof(uint64_t)];

/* Byte by byte, so that no register is left holding a secret. */
static void invert(volatile void *out, const volatile void *in)
{
	for (size_t i = 0; i < SECRET_BYTES; i++)
		((volatile uint8_t *)out)[i] = ~((const volatile uint8_t *)in)[i];
}

static int check(long result)
{
	if (result < 0)
		errx(1, "%s (%s)", strerror(-result), eadr_errmsg());
	return result;
}

static void make(const char *image, const char *secrets)
{
	uint8_t key[SECRET_BYTES], pad_key[SECRET_BYTES], message[12 + 16] = "eadr pad key";
	struct eadr_config *config;
	struct eadr_info info;

	check(module_result(getentropy(inverted, sizeof(inverted))));
	invert(key, inverted[KEY]);
	check(test_config("tiny scheme=bbe", &config));
	check(eadr_create(image, 1 << 20, config, key, 0) ?: eadr_inspect(image, &info, NULL));
	eadr_config_free(config);
	memcpy(message + 12, info.salt, 16);
	HMAC(EVP_sha256(), key, sizeof(key), message, sizeof(message), pad_key, NULL);
	invert(inverted[PAD_KEY], pad_key);
	check(test_write_file(secrets, inverted, sizeof(inverted)));
}

static unsigned int search_segment(int fd, const Elf64_Phdr *segment)
{
	static uint64_t words[CHUNK / sizeof(uint64_t)];
	unsigned int found = 0;

	for (uint64_t at = 0; at < segment->p_memsz; at += CHUNK) {
		size_t length = segment->p_memsz - at < CHUNK ? segment->p_memsz - at : CHUNK;

		check(module_result(pread(fd, words, length, segment->p_offset + at)));
		for (size_t i = 1; i < length / sizeof(*words); i++)
			for (int s = 0; words[i] && s < SECRETS; s++)
				if (~words[i] == inverted[s][1] && ~words[i - 1] == inverted[s][0])
					found |= 1U << s;
	}
	explicit_bzero(words, sizeof(words));
	return found;
}

static void report(const char *stage)
{
	int fd = check(module_result(open("/proc/kcore", O_RDONLY)));
	Elf64_Phdr segments[SEGMENTS];
	unsigned int found = 0;
	Elf64_Ehdr header;

	check(module_result(read(fd, &header, sizeof(header))));
	check(module_result(pread(fd, segments, sizeof(segments), header.e_phoff)));
	for (int i = 0; i < header.e_phnum && i < SEGMENTS; i++)
		if (segments[i].p_type == PT_LOAD && segments[i].p_paddr != (Elf64_Addr)-1)
			found |= search_segment(fd, &segments[i]);
	close(fd);
	printf("%s:", stage);
	for (int s = 0; s < SECRETS; s++)
		if (found >> s & 1)
			printf(" %s", names[s]);
	puts("");
}

/* Every way in and out, each of which has a buffer of its own. */
static void use(int fd)
{
	static uint8_t data[STORED];
	struct eadr_ioc_access single = { .op = module_op(EADR_IOC_OP_STORE, 0, 64, data) };
	struct eadr_ioc_op ops[] = { module_op(EADR_IOC_OP_STORE, 0, STORED, data),
				     module_op(EADR_IOC_OP_LOAD, 0, 1024, data) };
	struct eadr_ioc_batch batch = { .ops = (uintptr_t)ops, .count = 2 };

	for (size_t at = 0; at < STORED; at += SECRET_BYTES)
		invert(data + at, inverted[PLAINTEXT]);
	check(module_result(pwrite(fd, data, STORED, 0)));
	check(module_result(pread(fd, data, STORED, 0)));
	check(module_ioctl(fd, EADR_IOC_BATCH, &batch));
	check(module_ioctl(fd, EADR_IOC_ACCESS, &single));
	explicit_bzero(data, sizeof(data));
}

static void watch(const char *image, const char *secrets)
{
	struct eadr_ioc_attach attach = { .fd = open(image, O_RDWR) };
	char device[32];
	int fd;

	check(module_result(read(open(secrets, O_RDONLY), inverted, sizeof(inverted))));
	invert(attach.key, inverted[KEY]);
	fd = check(module_ioctl(open(MODULE_CONTROL, O_RDWR), EADR_IOC_ATTACH, &attach));
	explicit_bzero(&attach, sizeof(attach));
	snprintf(device, sizeof(device), "/dev/eadr%d", fd);
	fd = open(device, O_RDWR);
	use(fd);
	report("running");
	check(module_simple(fd, EADR_IOC_POWER_FAIL));
	report("failed");
	check(module_simple(fd, EADR_IOC_RECOVER));
	use(fd);
	check(module_simple(fd, EADR_IOC_DETACH));
	report("detached");
}

int main(int argc, char **argv)
{
	if (argc != 4)
		errx(2, "usage: residue make|watch IMAGE SECRETS");
	(strcmp(argv[1], "make") == 0 ? make : watch)(argv[2], argv[3]);
	return 0;
}
