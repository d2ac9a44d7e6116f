//! Finds the NumPy arrays in a pickled Python dict. A pickle is a program for a stack machine; this follows its
//! instructions for data only, and records each call without making it.

/// A dict of a few arrays has under a hundred objects.
const MAX_OBJECTS: usize = 100_000;

/// An array of doubles, with the last axis running fastest.
pub struct DoubleArray {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// Objects refer to each other by their places in [`Pickle::objects`].
enum Object<'a> {
    /// A number or a flag.
    Integer(usize),
    /// Text, bytes, or the name of a function.
    Bytes(&'a [u8]),
    /// The items of a tuple or a list, or the keys and values of a dict in turn.
    Items(Vec<usize>),
    Call {
        function: usize,
        arguments: usize,
        state: Option<usize>,
    },
    Other,
}

pub struct Pickle<'a> {
    objects: Vec<Object<'a>>,
    stack: Vec<usize>,
    /// The heights of the stack at which lists of items start.
    marks: Vec<usize>,
    /// The objects that later instructions can name again.
    memo: Vec<usize>,
    unread: &'a [u8],
}

impl<'a> Pickle<'a> {
    /// `None` unless `bytes` are a whole pickle of protocol 3 to 5 that holds plain data.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let [0x80, 3..=5, unread @ ..] = bytes else { return None };
        let mut pickle =
            Self { objects: Vec::new(), stack: Vec::new(), marks: Vec::new(), memo: Vec::new(), unread };
        for _ in 0..MAX_OBJECTS {
            match pickle.take(1)?[0] {
                b'.' => return Some(pickle),
                instruction => pickle.follow(instruction)?,
            }
        }
        None
    }

    /// The keys of the dict.
    pub fn keys(&self) -> Vec<String> {
        self.entries().map(|(key, _)| String::from_utf8_lossy(key).into_owned()).collect()
    }

    /// The dict's entry under `key`, if that is an array of doubles.
    pub fn array(&self, key: &str) -> Option<DoubleArray> {
        let (_, value) = self.entries().find(|(own, _)| *own == key.as_bytes())?;
        let Object::Call { function, arguments, state } = self.objects[value] else { return None };
        let (data, kind, shape, is_fortran) =
            match (self.bytes(function)?, self.items(state.unwrap_or(arguments))?) {
                (b"_frombuffer", &[data, kind, shape, order]) => {
                    (data, kind, shape, self.bytes(order)? == b"F")
                }
                (b"_reconstruct", &[_, shape, kind, flag, data]) => {
                    (data, kind, shape, self.integer(flag)? == 1)
                }
                _ => return None,
            };
        let Object::Call { arguments: name, state: Some(layout), .. } = self.objects[kind] else {
            return None;
        };
        let is_double = self.bytes(*self.items(name)?.first()?)? == b"f8"
            && self.bytes(*self.items(layout)?.get(1)?)? == b"<";
        let shape: Vec<usize> =
            self.items(shape)?.iter().map(|length| self.integer(*length)).collect::<Option<_>>()?;
        let doubles = self.bytes(data)?.as_chunks::<8>().0;
        if !is_double
            || shape.iter().try_fold(1_usize, |size, length| size.checked_mul(*length))? != doubles.len()
        {
            return None;
        }
        let place = |index: usize| match shape[..] {
            [rows, columns] if is_fortran => index % columns * rows + index / columns,
            _ => index,
        };
        let values = (0..doubles.len()).map(|index| f64::from_le_bytes(doubles[place(index)])).collect();
        Some(DoubleArray { shape, values })
    }

    fn entries(&self) -> impl Iterator<Item = (&'a [u8], usize)> {
        let items = self.stack.last().and_then(|root| self.items(*root)).unwrap_or_default();
        items.as_chunks().0.iter().filter_map(|[key, value]| Some((self.bytes(*key)?, *value)))
    }

    fn bytes(&self, object: usize) -> Option<&'a [u8]> {
        if let Object::Bytes(bytes) = self.objects[object] { Some(bytes) } else { None }
    }

    fn integer(&self, object: usize) -> Option<usize> {
        if let Object::Integer(integer) = self.objects[object] { Some(integer) } else { None }
    }

    fn items(&self, object: usize) -> Option<&[usize]> {
        if let Object::Items(items) = &self.objects[object] { Some(items) } else { None }
    }

    /// The names in the comments are those of Python's `pickletools`.
    fn follow(&mut self, instruction: u8) -> Option<()> {
        let object = match instruction {
            // FRAME, READONLY_BUFFER and MARK.
            0x95 => return self.take(8).map(drop),
            0x98 => return Some(()),
            b'(' => {
                self.marks.push(self.stack.len());
                return Some(());
            }
            // MEMOIZE, BINPUT and LONG_BINPUT. Python numbers the memo in order.
            0x94 | b'q' | b'r' => {
                self.take(match instruction {
                    b'q' => 1,
                    b'r' => 4,
                    _ => 0,
                })?;
                self.memo.push(*self.stack.last()?);
                return Some(());
            }
            // BINGET and LONG_BINGET.
            b'h' | b'j' => {
                let index = self.number(if instruction == b'h' { 1 } else { 4 })?;
                self.stack.push(*self.memo.get(index)?);
                return Some(());
            }
            // APPEND, SETITEM, APPENDS and SETITEMS.
            b'a' | b's' | b'e' | b'u' => {
                let added = match instruction {
                    b'a' => self.pop(1),
                    b's' => self.pop(2),
                    _ => self.pop_to_mark(),
                }?;
                if let Object::Items(items) = &mut self.objects[*self.stack.last()?] {
                    items.extend(added);
                }
                return Some(());
            }
            // BUILD.
            b'b' => {
                let given = self.stack.pop()?;
                if let Object::Call { state, .. } = &mut self.objects[*self.stack.last()?] {
                    *state = Some(given);
                }
                return Some(());
            }
            // BININT1, BININT2, BININT, NEWTRUE and NEWFALSE.
            b'K' => Object::Integer(self.number(1)?),
            b'M' => Object::Integer(self.number(2)?),
            b'J' => Object::Integer(self.number(4)?),
            0x88 | 0x89 => Object::Integer(usize::from(instruction == 0x88)),
            // NONE and BINFLOAT.
            b'N' => Object::Other,
            b'G' => self.take(8).map(|_| Object::Other)?,
            // Text and bytes, after a length of 1, 4 or 8 bytes.
            0x8c | b'C' => self.counted_bytes(1)?,
            b'X' | b'B' => self.counted_bytes(4)?,
            0x8d | 0x8e | 0x96 => self.counted_bytes(8)?,
            // STACK_GLOBAL and GLOBAL name a module and a function, of which the function is kept.
            0x93 => self.pop(2).and_then(|names| self.bytes(names[1])).map(Object::Bytes)?,
            b'c' => self.line().and(self.line()).map(Object::Bytes)?,
            // Empty dicts, lists and tuples; TUPLE1 to TUPLE3; and TUPLE.
            b'}' | b']' | b')' => Object::Items(Vec::new()),
            0x85..=0x87 => Object::Items(self.pop(usize::from(instruction - 0x84))?),
            b't' => Object::Items(self.pop_to_mark()?),
            // REDUCE.
            b'R' => {
                self.pop(2).map(|call| Object::Call { function: call[0], arguments: call[1], state: None })?
            }
            _ => return None,
        };
        self.stack.push(self.objects.len());
        self.objects.push(object);
        Some(())
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.unread.split_off(..count)
    }

    /// An unsigned integer of `width` bytes, with the lowest first.
    fn number(&mut self, width: usize) -> Option<usize> {
        Some(self.take(width)?.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    }

    fn counted_bytes(&mut self, width: usize) -> Option<Object<'a>> {
        let count = self.number(width)?;
        self.take(count).map(Object::Bytes)
    }

    fn line(&mut self) -> Option<&'a [u8]> {
        self.take(self.unread.iter().position(|byte| *byte == b'\n')? + 1)?.strip_suffix(b"\n")
    }

    fn pop(&mut self, count: usize) -> Option<Vec<usize>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(count)?))
    }

    fn pop_to_mark(&mut self) -> Option<Vec<usize>> {
        let count = self.stack.len().checked_sub(self.marks.pop()?)?;
        self.pop(count)
    }
}
