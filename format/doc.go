// Package format holds what the file readers in its subpackages share: their
// [Options], the [Limits] on what they accept, and the [Error] that says where a
// file is wrong.
//
// Every reader takes an [io.Reader], decompresses gzip and bzip2, and stops when its
// context is done, except while it is blocked in the Read method of its input.
// Text may be UTF-8, UTF-16, UTF-32 or a code page, with any line ends.
//
// Writers stop likewise, and leave what they have written.
package format
