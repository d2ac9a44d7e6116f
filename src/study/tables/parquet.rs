//! Writes data frames as the row groups of a Parquet file.
//!
//! Polars writes the file and its metadata, and the pages of values are laid out here. Polars' public writer
//! is not used: unoptimised it takes longer than the solvers, and optimising it adds a minute to the first
//! build.

use std::fs::File;
use std::io::BufWriter;
use std::sync::Mutex;

use indexmap::IndexSet;
use polars::io::parquet::write::BatchedWriter;
use polars::prelude::*;
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::ArrowDataType;
use polars_parquet::parquet::CowBuffer;
use polars_parquet::parquet::page::{
    CompressedDataPage, CompressedDictPage, DataPageHeader, DataPageHeaderV1,
};
use polars_parquet::parquet::statistics::{BinaryStatistics, ParquetStatistics, PrimitiveStatistics};
use polars_parquet::parquet::types::NativeType;
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Descriptor, Encoding, FileWriter, Version, WriteOptions,
};

/// The version of the tables' format, in the metadata of each file.
const FORMAT: (&str, &str) = ("knudsen.format", "1");

pub type Writer = BatchedWriter<BufWriter<File>>;

fn options() -> WriteOptions {
    let statistics = StatisticsOptions::default();
    WriteOptions {
        statistics,
        version: Version::V1,
        compression: CompressionOptions::Lz4Raw,
        data_page_size: None,
    }
}

/// A writer for frames like `columns`, and the description of each column.
pub fn create(file: File, columns: &DataFrame) -> PolarsResult<(Writer, Vec<Descriptor>)> {
    // Polars would declare text as `string_view`, which pandas and pyarrow can neither filter nor sort.
    let field = |column: &Column| match column.dtype() {
        DataType::String => ArrowField::new(column.name().clone(), ArrowDataType::Utf8, true),
        other => other.to_arrow_field(column.name().clone(), CompatLevel::oldest()),
    };
    let file =
        FileWriter::try_new(BufWriter::new(file), columns.columns().iter().map(field).collect(), options())?;
    let descriptors =
        file.parquet_schema().columns().iter().map(|column| column.descriptor.clone()).collect();
    let stamp = KeyValueMetadata::from_static(vec![(FORMAT.0.to_owned(), FORMAT.1.to_owned())]);
    Ok((BatchedWriter::new(Mutex::new(file), Default::default(), options(), false, Some(stamp)), descriptors))
}

/// The pages of each column, with statistics. It needs no writer, so threads can encode side by side.
pub fn encode(frame: &DataFrame, descriptors: &[Descriptor]) -> PolarsResult<Vec<Vec<CompressedPage>>> {
    let pages = |(column, descriptor): (&Column, &Descriptor)| match column.dtype() {
        DataType::String => text_pages(column.str()?, descriptor),
        DataType::Int64 => Ok(vec![number_page(column.i64()?, [0, 0], descriptor)?]),
        _ => Ok(vec![number_page(column.f64()?, [-0.0, 0.0], descriptor)?]),
    };
    frame.columns().iter().zip(descriptors).map(pages).collect()
}

/// Polars' own call fills its buffer byte by byte, which takes four times as long as the compression.
fn compress(bytes: &[u8]) -> PolarsResult<CowBuffer> {
    let mut packed = vec![0; lz4::block::compress_bound(bytes.len())?];
    let size = lz4::block::compress_to_buffer(bytes, None, false, &mut packed)?;
    Ok(CowBuffer::Owned(packed[..size].to_vec()))
}

/// Appends the header of a run in Parquet's hybrid encoding, as a variable-length integer.
fn push_run_header(bytes: &mut Vec<u8>, mut header: usize) {
    while header >= 0x80 {
        bytes.push(header as u8 | 0x80);
        header >>= 7;
    }
    bytes.push(header as u8);
}

/// The start of a page, which says which rows have a value: one repeated 1, or else a bit for each row.
fn definition_levels(validity: Option<&Bitmap>, rows: usize) -> Vec<u8> {
    let mut levels = Vec::new();
    match validity {
        None => {
            push_run_header(&mut levels, rows << 1);
            levels.push(1);
        }
        Some(validity) => {
            push_run_header(&mut levels, rows.div_ceil(8) << 1 | 1);
            let start = levels.len();
            levels.resize(start + rows.div_ceil(8), 0);
            for (row, is_valid) in validity.iter().enumerate() {
                levels[start + row / 8] |= u8::from(is_valid) << (row % 8);
            }
        }
    }
    [&(levels.len() as u32).to_le_bytes(), levels.as_slice()].concat()
}

fn data_page(
    bytes: &[u8],
    rows: usize,
    encoding: Encoding,
    statistics: ParquetStatistics,
    descriptor: &Descriptor,
) -> PolarsResult<CompressedPage> {
    let header = DataPageHeader::V1(DataPageHeaderV1 {
        num_values: rows as i32,
        encoding: encoding.into(),
        definition_level_encoding: Encoding::Rle.into(),
        repetition_level_encoding: Encoding::Rle.into(),
        statistics: Some(statistics),
    });
    let (packed, codec) = (compress(bytes)?, options().compression.into());
    Ok(CompressedPage::Data(CompressedDataPage::new(
        header,
        packed,
        codec,
        bytes.len(),
        descriptor.clone(),
        rows,
    )))
}

/// A bound of 0 is written as one of `zeros`, since Parquet asks for bounds that hold both signs of it.
fn number_page<T>(
    column: &ChunkedArray<T>,
    zeros: [T::Native; 2],
    descriptor: &Descriptor,
) -> PolarsResult<CompressedPage>
where
    T: PolarsNumericType<Native: NativeType<Bytes = [u8; 8]>>,
{
    let column = column.rechunk();
    let array = column.downcast_as_array();
    let present: Vec<T::Native>;
    let values = match array.validity() {
        None => array.values().as_slice(),
        Some(validity) => {
            let cells = array.values().iter().zip(validity.iter());
            present = cells.filter_map(|(value, is_valid)| is_valid.then_some(*value)).collect();
            &present
        }
    };
    let mut bytes = definition_levels(array.validity(), array.len());
    let start = bytes.len();
    bytes.resize(start + 8 * values.len(), 0);
    bytes[start..]
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(values)
        .for_each(|(cell, value)| *cell = NativeType::to_le_bytes(value));
    // A NaN compares with nothing, and is no bound.
    let first = values.iter().find(|value| value.partial_cmp(&&zeros[0]).is_some());
    let widen = |[least, most]: [T::Native; 2], &value: &T::Native| {
        [if value < least { value } else { least }, if value > most { value } else { most }]
    };
    // Four independent running bounds let the CPU overlap the comparisons.
    let bounds = first.map(|first| {
        let (fours, rest) = values.as_chunks::<4>();
        let widen_all =
            |bounds: [_; 4], four: &[_; 4]| std::array::from_fn(|lane| widen(bounds[lane], &four[lane]));
        fours
            .iter()
            .fold([[*first; 2]; 4], widen_all)
            .as_flattened()
            .iter()
            .chain(rest)
            .fold([*first; 2], widen)
    });
    let bound =
        |end: usize| bounds.map(|bounds| if bounds[end] == zeros[end] { zeros[end] } else { bounds[end] });
    let statistics = PrimitiveStatistics {
        primitive_type: descriptor.primitive_type.clone(),
        null_count: Some((array.len() - values.len()) as i64),
        distinct_count: None,
        min_value: bound(0),
        max_value: bound(1),
    };
    data_page(&bytes, array.len(), Encoding::Plain, statistics.serialize(), descriptor)
}

/// A dictionary of the distinct texts, then runs of its keys.
fn text_pages(column: &StringChunked, descriptor: &Descriptor) -> PolarsResult<Vec<CompressedPage>> {
    const KEY_BYTES: usize = 3;
    let (texts, keys) = distinct(column);
    let entries =
        texts.iter().flat_map(|text| (text.len() as u32).to_le_bytes().into_iter().chain(text.bytes()));
    let (entries, codec) = (Vec::from_iter(entries), options().compression.into());
    let dictionary = CompressedDictPage::new(compress(&entries)?, codec, entries.len(), texts.len(), false);
    let mut bytes = definition_levels(None, keys.len());
    bytes.push(8 * KEY_BYTES as u8);
    for run in keys.chunk_by(u32::eq) {
        push_run_header(&mut bytes, run.len() << 1);
        bytes.extend(&run[0].to_le_bytes()[..KEY_BYTES]);
    }
    let statistics = BinaryStatistics {
        primitive_type: descriptor.primitive_type.clone(),
        null_count: Some(0),
        distinct_count: None,
        min_value: texts.iter().min().map(|text| text.as_bytes().to_vec()),
        max_value: texts.iter().max().map(|text| text.as_bytes().to_vec()),
    };
    let data = data_page(&bytes, keys.len(), Encoding::RleDictionary, statistics.serialize(), descriptor)?;
    Ok(vec![CompressedPage::Dict(dictionary), data])
}

/// The distinct texts of a column that has no empty cell, and the index of each cell among them.
pub fn distinct(texts: &StringChunked) -> (IndexSet<&str>, Vec<u32>) {
    let (mut known, mut keys) = (IndexSet::<&str>::new(), Vec::with_capacity(texts.len()));
    for array in texts.downcast_iter() {
        let mut row = 0;
        for run in array.views().chunk_by(|a, b| a.as_u128() == b.as_u128()) {
            let text = array.value(row);
            // Most columns have a few texts, which are found faster than they are hashed.
            let key = known
                .iter()
                .take(8)
                .position(|known| *known == text)
                .unwrap_or_else(|| known.insert_full(text).0);
            keys.extend(std::iter::repeat_n(key as u32, run.len()));
            row += run.len();
        }
    }
    (known, keys)
}
