export const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

export const STANDARD_LIBRARY = words(`
  ConfigParser Queue StringIO __builtin__ __future__ abc aifc argparse array ast asynchat asyncio asyncore
  atexit audioop base64 bdb binascii bisect builtins bz2 cPickle cProfile cStringIO calendar cgi cgitb chunk
  cmath cmd code codecs codeop collections colorsys compileall concurrent configparser contextlib
  contextvars copy copyreg crypt csv ctypes curses dataclasses datetime dbm decimal difflib dis distutils
  doctest email encodings ensurepip enum errno faulthandler fcntl filecmp fileinput fnmatch fractions ftplib
  functools gc genericpath getopt getpass gettext glob graphlib grp gzip hashlib heapq hmac html http
  httplib imaplib imghdr imp importlib inspect io ipaddress itertools json keyword lib2to3 linecache locale
  logging lzma mailbox mailcap marshal math mimetypes mmap modulefinder msilib msvcrt multiprocessing netrc
  nis nntplib nt ntpath nturl2path numbers opcode operator optparse os ossaudiodev pathlib pdb pickle
  pickletools pipes pkgutil platform plistlib poplib posix posixpath pprint profile pstats pty pwd
  py_compile pyclbr pydoc pyexpat queue quopri random re readline reprlib resource rlcompleter runpy sched
  secrets select selectors shelve shlex shutil signal site smtpd smtplib sndhdr socket socketserver spwd
  sqlite3 sre_compile sre_constants sre_parse ssl stat statistics string stringprep struct subprocess sunau
  symtable sys sysconfig syslog tabnanny tarfile telnetlib tempfile termios textwrap threading time timeit
  tkinter token tokenize tomllib trace traceback tracemalloc tty turtle types typing unicodedata unittest
  urllib urllib2 urlparse uu uuid venv warnings wave weakref webbrowser winreg winsound wsgiref xdrlib xml
  xmlrpc zipapp zipfile zipimport zlib zoneinfo
`);

/** Libraries whose values are plain data: never a mark or a `pytest.param`. */
export const DATA_LIBRARIES = words(`
  astropy attr dateutil django flask jax mock numpy pandas PIL pyarrow PyQt4 PyQt5 PyQt6 pytz requests scipy six
  sklearn sqlalchemy sympy tensorflow torch xarray yaml
`);

/** Built-in functions and classes. The exceptions are known by their endings. */
const BUILT_INS = words(`
  Ellipsis NotImplemented abs aiter all anext any ascii basestring bin bool breakpoint bytearray bytes
  callable chr classmethod compile complex delattr dict dir divmod enumerate eval exec filter float format
  frozenset getattr globals hasattr hash hex id input int isinstance issubclass iter len list locals long
  map max memoryview min next object oct open ord pow print property range repr reversed round set setattr
  slice sorted staticmethod str sum super tuple type unicode vars xrange zip
`);

export function isBuiltIn(name: string): boolean {
  return BUILT_INS.has(name) || /(?:Error|Exception|Warning|Exit|Interrupt|Iteration)$/.test(name);
}

/** What `from pytest import *` brings, as far as the rules care. */
export const PYTEST_EXPORTS = words(
  'mark param fixture yield_fixture raises warns skip fail exit main hookimpl approx',
);

/** The methods that add to a list in place. */
export const LIST_ADDERS = words('append extend insert');

export const NODE_CLASSES = words('Collector Item File Module Class Function Package');

/** With those that only private modules have. */
export const ALL_NODE_CLASSES: ReadonlySet<string> = new Set([
  ...NODE_CLASSES,
  ...words(
    'Node FSCollector PyCollector DoctestModule DoctestTextfile DoctestItem UnitTestCase TestCaseFunction',
  ),
]);
