//! What must leave the kernel working.

use serde_json::json;
use zeromq::{SocketSend, ZmqMessage};

use crate::front_end::{KEY, Kernel, receive, send, signed};

const HEADER: &str = r#"{"msg_id": "bad", "msg_type": "execute_request"}"#;

#[tokio::test]
async fn unsigned_and_broken_messages_are_dropped() {
    let (_kernel, mut client) = Kernel::start().await;
    let cell = r#"{"code": "one"}"#;
    let mut unsigned = signed(KEY, HEADER, cell).into_vec();
    unsigned[1].clear();
    let messages = [
        ZmqMessage::try_from(unsigned).unwrap(),
        signed("another key", HEADER, cell),
        signed(KEY, "not json", cell),
        signed(KEY, "{}", cell),
        "<IDS|MSG>".into(),
        "noise".into(),
    ];
    for message in messages {
        for socket in [&mut client.shell, &mut client.control, &mut client.stdin] {
            socket.send(message.clone()).await.unwrap();
        }
    }
    assert_eq!(client.run("first to run").await.0["execution_count"], 1);
}

#[tokio::test]
async fn malformed_and_unknown_requests_get_an_error_and_their_idle_status() {
    let (_kernel, mut client) = Kernel::start().await;
    for content in [
        "",
        "[]",
        "{}",
        r#"{"code": 7}"#,
        r#"{"code": "\ud800"}"#,
        &"[".repeat(100_000),
    ] {
        client
            .shell
            .send(signed(KEY, HEADER, content))
            .await
            .unwrap();
        assert_eq!(client.finish("bad").await.0["ename"], "BadRequest");
    }
    assert_eq!(
        client.ask("teleport_request", json!({})).await.0["status"],
        "error"
    );
    send(&mut client.control, "debug_request", json!({})).await;
    assert_eq!(receive(&mut client.control).await.kind, "debug_reply");
    send(&mut client.shell, "gossip", json!({})).await;
    assert_eq!(client.run("fine").await.0["status"], "ok");
}

#[tokio::test]
async fn a_panic_is_reported_and_the_engine_recovers() {
    let (_kernel, mut client) = Kernel::start().await;
    let (reply, outputs) = client.run("panic").await;
    assert!(
        reply["evalue"]
            .as_str()
            .unwrap()
            .contains("bug in the kernel, not in your code (as asked)")
    );
    assert_eq!(outputs[1].kind, "error");
    assert_eq!(
        client
            .ask("inspect_request", json!({ "code": "panic" }))
            .await
            .0["ename"],
        "InternalError"
    );
    assert_eq!(
        client.run("recoveries").await.1[1].content["data"]["text/plain"],
        "2"
    );
}

#[tokio::test]
async fn a_stalled_client_holds_up_nobody_else() {
    let (kernel, mut stalled) = Kernel::start().await;
    let mut client = kernel.connect("second").await;
    let unread = stalled.submit("print unread").await;
    client.wait_for(&unread, "stream").await;
    assert_eq!(client.run("flood").await.1.len(), 41);
}

#[tokio::test]
async fn a_client_can_come_back_under_the_same_identity() {
    let (kernel, mut client) = Kernel::start().await;
    for count in 1..=4 {
        assert_eq!(client.run("again").await.0["execution_count"], count);
        // The old connection may close before the new one opens, or after.
        if count % 2 == 0 {
            drop(client);
        }
        client = kernel.connect("first").await;
    }
}

#[tokio::test]
async fn ten_thousand_queued_cells_are_answered_in_order() {
    let (_kernel, mut client) = Kernel::start().await;
    let mut cells = Vec::new();
    for _ in 0..10_000 {
        cells.push(client.submit("cell").await);
    }
    for (count, cell) in (1..).zip(cells) {
        let (reply, outputs) = client.finish(&cell).await;
        assert!(reply["execution_count"] == count && outputs.len() == 2);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn the_kernel_ends_with_its_server() {
    let mut server = std::process::Command::new("sleep")
        .arg("100")
        .spawn()
        .unwrap();
    let (mut kernel, mut client) = Kernel::start_under(server.id()).await;
    let cell = client.submit("spin").await;
    client.wait_for(&cell, "status").await;
    server.kill().unwrap();
    server.wait().unwrap();
    assert!(kernel.exits_cleanly().await);
}

#[test]
fn a_bad_connection_file_is_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error =
        soil_jupyter::serve::<crate::toy::Toy>(file.path(), |_| unreachable!()).unwrap_err();
    assert!(error.to_string().starts_with(&format!(
        "cannot use the connection file {}",
        file.path().display()
    )));
}
