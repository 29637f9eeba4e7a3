//! Edge lists and CSV.

use unison_rt::topology::{Columns, Graph};

use crate::support::{
    assert_reads, assert_refused, assert_says, noting, options, sketch, try_parse,
};

#[test]
fn fields_are_parted_by_whatever_the_file_uses() {
    for text in [
        "a b\nb c",
        "  a   b \n\nb\tc\n",
        "a\t\tb\nb\tc\n",
        "a,b\nb,c\n",
        "a , b\nb, c,\n,,\n",
        "a;b;0,5\nb;c;1,5\n",
        "a,b,x;y\nb,c,x;z\n",
        "a,\tb\nb,\tc\n",
        "a|b\nb|c\n",
        "sep=;\na;b\nb;c\n",
        ",a,b\n,b,c\n",
        "a -> b;\nb -> c;\n",
        "a b {'w': 1, 'c': 2}\nb c {'w': 1, 'c': 2}\n",
        "# x, y\n% z\na b # first, really\n// no\nb c\n",
        "a,b # first\nb,c\n",
    ] {
        assert_reads(text, "a-b b-c");
    }
    assert_reads("1 2 0,5\n2 3 1,5\n", "1-2 2-3");
    assert_reads("1 2\t100\n2 3\t200\n", "1-2 2-3");
    assert_reads("1, 2\n2, 3\n", "1-2 2-3");
}

#[test]
fn names_hold_spaces_separators_and_quotes() {
    assert_reads(
        "New York,Los Angeles\nLos Angeles,Reno\n",
        "New York-Los Angeles Los Angeles-Reno",
    );
    assert_reads("Lee, A;Lee, B\nLee, B;Lee, C\n", "Lee, A-Lee, B Lee, B-Lee, C");
    assert_reads("Source, Target\n\"a, b\", \"c \"\"d\"\"\"\n", "a, b-c \"d\"");
    assert_reads("\"a b\" 'c, d'\n'c, d' 's-Gravenhage\n", "a b-c, d c, d-'s-Gravenhage");
    assert_reads("Source,Target,Note\na,b,\"two\nlines, here\"\n", "a-b");
    assert_reads("a, b, c\td, e, f\n", "a, b, c-d, e, f");
    for separator in [" ", ",", ";", "\t"] {
        assert_reads(&format!("(0, 0){separator}(0, 1)\n"), "(0, 0)-(0, 1)");
    }
    assert_reads("Oslo,+NO Bonn,+DE 2\n", "Oslo,+NO-Bonn,+DE");
    assert_reads("0,0 0,1\n0,1 1,1\n", "0,0-0,1 0,1-1,1");
    assert_reads("Lee, A|Lee, B\nLee, B|Lee, C\n", "Lee, A-Lee, B Lee, B-Lee, C");
    assert_reads("Ann Lee,Bo Ray\nAnn Lee,Cy Fox\n", "Ann Lee-Bo Ray Ann Lee-Cy Fox");
    assert_reads("id=1 id=2\n", "id=1-id=2");
    assert_reads("graph,node\nnode,edge\n", "graph-node node-edge");
    assert_reads("c d\nd e\ne p\n", "c-d d-e e-p");
}

#[test]
fn a_header_finds_the_ends_in_any_column() {
    for text in [
        "Id,Weight,TARGET,source\n1,5,b,a\n2,5,c,b\n",
        "Our network, 2024\n,,\nExported\nSource;Target;Type\na;b;x\n\nb;c;y\n",
        ",from_node,to_node\n0,a,b\n1,b,c\n",
        "Source Port,Source,Target Port,Target\n80,a,80,b\n80,b,80,c\n",
        "Source,Target\na,b\nSource,Target\nb,c\n",
        "# id,source,target\n0,a,b\n1,b,c\n",
        "id,Person,Friend,Years\n0,a,b,3\n1,b,c,4\n",
        "src_ip,src_port,dst_ip,dst_port\na,80,b,80\nb,80,c,80\n",
        "src_pod,src_port,dst_pod,dst_port\na,80,b,80\nb,80,c,80\n",
        "source_id,source_name,target_name,target_id\na,A,B,b\nb,B,C,c\n",
        "Link,A end,Z end\nL1,a,b\nL2,b,c\n",
        ",0,1\n0,a,b\n1,b,c\n",
        "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n",
        "from\tto\tweight\n1\ta\tb\t5\n2\tb\tc\t5\n",
        "from to \n1 a b \n2 b c \n",
        "source target\na b 5\nb c 7\n",
        "Links\nsource target\na b\nb c\n",
    ] {
        assert_reads(text, "a-b b-c");
    }
    assert_reads("My small network\nleft right\n1 2\n2 3\n", "1-2 2-3");
    assert_eq!(try_parse("Source,Target\na,b\n").1, "");
}

#[test]
fn a_first_row_that_could_be_either_is_remarked_on() {
    for (text, expected, notice) in [
        ("u,v\n0,1\n", "0-1", "took `u,v` for a header"),
        ("left right\n0 1\n", "0-1", "pass --header no"),
        ("Person,Friend\na,b\nb,c\n", "Person-Friend a-b b-c", "pass --header yes"),
        ("gateway 1\n1 2\n", "gateway-1 1-2", "took `gateway 1` for an edge"),
        ("0,1\n1,2\n", "0-1 1-2", "--header yes if it numbers the columns"),
        ("0,1\na,b\n", "a-b", "took `0,1` for a header"),
        ("3 2\n1 2\n2 3\n", "3-2 2-1", "if it counts the nodes and edges"),
    ] {
        assert_reads(text, expected);
        assert_says(text, notice);
    }
}

#[test]
fn a_header_s_names_may_be_nodes() {
    assert_reads("u v\nv w\n", "u-v v-w");
    assert_reads("a b\nb c\nu v\n", "a-b b-c u-v");
    assert_reads("u v\n", "u-v");
}

#[test]
fn the_header_option_decides() {
    let read = |text, header| {
        let (graph, notices) =
            noting(|| Graph::parse(text, &options(|options| options.header = Some(header))));
        assert_eq!(notices, "");
        sketch(&graph.unwrap())
    };
    assert_eq!(read("u,v\n0,1\n", false), "u-v 0-1");
    assert_eq!(read("Person,Friend\na,b\n", true), "a-b");
}

#[test]
fn doubtful_rows_are_remarked_on() {
    for (text, expected, notice) in [
        ("Source,Target\na,b\nc,\n", "a-b c", "`c,`: an end is missing"),
        ("1 2\n2 3 4\n", "1-2 2-3", "an adjacency list needs --format adjlist"),
        ("Ann Lee Bob\n", "Ann-Lee", "names with spaces need quotes"),
        ("Source,Target\n#a,#b\n", "#a-#b", "taken for edges"),
        ("a b\n#a c\n", "a-b", "taken for comments"),
        ("#a #b {}\nc d {}\n", "c-d", "pass --comments no"),
        ("% bip unweighted\n1 1\n2 1\n", "L1-R1 R1-L2", "bipartite"),
    ] {
        assert_reads(text, expected);
        assert_says(text, notice);
    }
}

#[test]
fn a_name_spelt_two_ways_is_two_nodes_and_is_remarked_on() {
    for (a, b) in [
        ("Oslo", "OSLO"),
        ("Oslo", "Oslo."),
        ("Oslo", "Ｏslo"),
        ("Zoé", "Zoe\u{301}"),
        ("7", "7.0"),
        ("7", "007"),
    ] {
        let text = format!("Source,Target\nx,{a}\nx,{b}\n");
        assert_reads(&text, &format!("x-{a} x-{b}"));
        assert_says(&text, &format!("1 pair of names like `{a}` and `{b}`"));
    }
    assert_eq!(try_parse("Source,Target\n1.1,1.10\nZoé,Zoè\n").1, "");
}

#[test]
fn source_and_target_are_a_header_even_if_they_are_nodes_too() {
    let text = "Source,Target\nTarget,Walmart\n";
    assert_reads(text, "Target-Walmart");
    assert_says(text, "pass --header no");
}

#[test]
fn what_is_not_a_list_of_edges_is_refused() {
    assert_refused(
        "1 2\n2 3\n4\n",
        "line 3, column 1: expected two nodes with a space between them, found `4`",
    );
    assert_refused("a,b\nb,c\nc d\n", "line 3, column 1: expected two nodes with a comma");
    assert_refused("a,b\nb,\"c\nc,\"d\"\n", "line 2, column 3: this quote is never closed");
    assert_refused("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix");
    assert_refused(",a,b\na,0,2\nb,2,0\n", "adjacency matrix");
    assert_refused("1: 2 3\n2: 1\n", "adjacency list");
    assert_refused("Source,Target\n", "no nodes");
    assert_refused("src_ip,src_port,dst_ip,dst_port\n", "no nodes");
}

#[test]
fn the_columns_option_picks_the_ends_by_heading_or_number() {
    let read = |text, columns: &str| {
        let options = options(|options| options.columns = Some(columns.parse().unwrap()));
        let read = noting(|| Graph::parse(text, &options)).0;
        read.map_or_else(|error| error.to_string(), |graph| sketch(&graph))
    };
    let sites = "Our links\nCircuit;Here;There;Gbps\nL1;a;b;10\nL2;b;c;10\n";
    for columns in ["here,THERE", "2,3", "Here, 3"] {
        assert_eq!(read(sites, columns), "a-b b-c");
    }
    assert_eq!(read("a pp b\nb pp c\n", "1,3"), "a-b b-c");
    assert_eq!(read("Source,Target,Via\nx,a,b\n", "target,via"), "a-b");
    assert_eq!(read("\"p\" \"q\"\n\"1\" 5 6\n", "p,q"), "5-6");
    assert!(read(sites, "Here,Yonder").contains("two of `Circuit`, `Here`, `There`, `Gbps`"));
    assert!(read("a b\n", "1,3").contains("two of `a`, `b`"));
    for wrong in ["", "1", "0,1", "1,1", "a,b,c", "a,"] {
        assert!(wrong.parse::<Columns>().is_err(), "{wrong}");
    }
}

#[test]
fn the_comments_option_decides() {
    let read = |text, comments| {
        let options = options(|options| options.comments = Some(comments));
        let (graph, notices) = noting(|| Graph::parse(text, &options));
        assert_eq!(notices, "");
        sketch(&graph.unwrap())
    };
    assert_eq!(read("# tags\n#a #b\n#b c\n", false), "#a-#b #b-c");
    assert_eq!(read("Source,Target\n#a,#b\nc,d\n", true), "c-d");
}

#[test]
fn what_only_resembles_another_format_is_still_an_edge_list() {
    for (text, expected) in [
        ("0 1 2\n1 2 3\n2 3 4\n", "0-1 1-2 2-3"),
        ("1 2 3\n2 3\n3 4 1\n", "1-2 2-3 3-4"),
        ("1 2\n3 4\n", "1-2 3-4"),
        ("1 2 1\n3 4 1\n4 5 2\n", "1-2 3-4 4-5"),
        ("a hub 1\nb hub 2\nc hub 3\n", "a-hub hub-b hub-c"),
        ("a b red\nb c red\nx y blue\n", "a-b b-c x-y"),
        ("1 2\n2 3\n3 1\n#\n1 3\n", "1-2 1-3 2-3"),
        ("# west\n1 2\n# east\n2 3\n", "1-2 2-3"),
        ("Edge\na b\n", "a-b"),
    ] {
        assert_reads(text, expected);
    }
}

#[test]
fn a_long_list_is_not_judged_by_first_rows_that_never_meet() {
    let apart: String = (0..300).map(|i| format!("a{i},b{i},US,US\n")).collect();
    let (graph, notices) = try_parse(&format!("{apart}b0,a1,US,US\n"));
    assert_eq!(graph.unwrap().edge_count(), 301);
    assert!(!notices.contains("splits into"), "{notices}");
}
